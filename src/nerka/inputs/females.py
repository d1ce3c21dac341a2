"""Spawners that are counted as effective females, while recruits and catches are all fish."""

import re
from collections.abc import Iterable

import numpy as np

from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.tables import name_key

_HEADER = re.compile(r"(?<![a-z])efs(?![a-z])|female|eff[\W_]*fem", re.IGNORECASE)


def given_shares(config: Config, names: Iterable[str]) -> Floats:
    """Effective females over all spawners, by population. NaN where it is not given, or not declared."""
    given = config.capacity.effective_female_share
    if config.capacity.brood_counts != "effective_females":
        given = None
    if isinstance(given, dict):
        by_name = {name_key(name): share for name, share in given.items()}
        return np.array([by_name.get(name_key(name)) for name in names], dtype=float)
    return np.array([given for _ in names], dtype=float)


def spawner_shares(config: Config, names: Iterable[str]) -> Floats:
    """The share f of all spawners that each population's counts are. A brood replaces itself at f·R = S."""
    return np.nan_to_num(given_shares(config, names), nan=1.0)


def sign_of_females(dataset: Dataset, config: Config, keys: Iterable[str] = ("brood", "runs")) -> str:
    """How it is known that the spawners of these tables are effective females; or else nothing."""
    if config.capacity.brood_counts == "effective_females":
        return "The config says that spawners are effective females"
    if config.capacity.brood_counts is None:
        for table in filter(None, map(dataset.tables.get, keys)):
            header = table.headers.get("spawners", "")
            if _HEADER.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)):
                return f"The column '{header}' of {table.label} looks like effective females"
    return ""


def unknown_shares(dataset: Dataset, config: Config) -> tuple[list[str], str]:
    """The populations whose spawners are effective females of an unknown share, and how that is known."""
    names = dataset.populations.index
    sign = sign_of_females(dataset, config)
    return (list(names[np.isnan(given_shares(config, names))]), sign) if sign else ([], "")


def unused_share(dataset: Dataset, config: Config) -> list[Note]:
    """Warn of a share that converts neither the counts nor a lake's capacity. Alone, it is refused."""
    capacity = config.capacity
    converts_lakes = dataset.lakes and "bodtker" in dataset.lakes.survey.rows
    if not capacity.effective_female_share or capacity.brood_counts == "effective_females" or converts_lakes:
        return []
    text = (
        "capacity.effective_female_share is given, but has no effect. If the tables' spawners are effective "
        'females, set brood_counts = "effective_females" under [capacity]. If they are all spawners, remove '
        "the share."
    )
    if capacity.brood_counts is None and not dataset.lakes:
        raise InputError(text, key="capacity.brood_counts")
    return [
        Note(
            "warning", "benchmarks", text, code="female_share_unused", fields={"key": "capacity.brood_counts"}
        )
    ]

"""Spawners that are counted as effective females, while recruits and catches are all fish."""

import re
from collections.abc import Iterable

import numpy as np

from nerka.common.arrays import Floats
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


def unknown_shares(dataset: Dataset, config: Config) -> tuple[list[str], str]:
    """The populations whose spawners are effective females of an unknown share, and how that is known."""
    signs = ["The config says that spawners are effective females"] * (
        config.capacity.brood_counts == "effective_females"
    )
    for key, table in dataset.tables.items() if config.capacity.brood_counts is None else ():
        header = table.headers.get("spawners", "")
        if key in ("brood", "runs") and _HEADER.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)):
            signs.append(f"The column '{header}' of {table.label} looks like effective females")
    names = dataset.populations.index
    return (list(names[np.isnan(given_shares(config, names))]), signs[0]) if signs else ([], "")

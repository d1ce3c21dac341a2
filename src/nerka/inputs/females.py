"""Spawners that are counted as effective females, while recruits and catches are all fish."""

import re
from collections.abc import Iterable

import numpy as np

from nerka.common.arrays import Floats
from nerka.config import Config
from nerka.tables import name_key
from nerka.tables.schema import Table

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


def female_header(table: Table) -> str:
    """The header of the table's spawners, if it says that they are females."""
    header = table.headers.get("spawners", "")
    return header if _HEADER.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)) else ""

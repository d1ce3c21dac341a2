"""What differs between the inputs of two runs, as their folders record them: cells and settings."""

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from nerka.results.stored import StoredRun, config_of
from nerka.tables.ages import total_ages

BROODS, RUNS, COUNTS, POPULATIONS = "brood table", "run table", "counts", "populations table"
_CELL = ["population", "year", "column"]
_COUNTED = ["spawners", "recruits", "run", "exploitation_rate"]
_WHERE_A_FILE_IS = re.compile(r"(data|capacity\.calibration)\..*\.(path|url|sha256)$|models\..*\.stan$")


def _settings(run: StoredRun) -> dict[str, Any]:
    """By dotted key. A run of an earlier release has the defaults of the keys that came after it."""
    saved = run.manifest["config"]
    config = config_of(run).model_dump(mode="json") | {"data": saved["data"]}
    [keys] = pd.json_normalize(config).to_dict("records")
    settings = {key: x for key, x in keys.items() if x not in (None, []) and not _WHERE_A_FILE_IS.match(key)}
    programs = {key: x[:8] for key, x in run.manifest["data_sha256"].items() if x and key.endswith(".stan")}
    return settings | programs


def changed_settings(old: StoredRun, new: StoredRun) -> dict[str, tuple[Any, Any]]:
    """The old and new value of each key that differs. One that is not set is None."""
    before = _settings(old)
    after = _settings(new)
    pairs = {key: (before.get(key), after.get(key)) for key in before | after}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def _long(table: str, frame: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    cells = frame.filter(["population", "year", *columns]).melt(_CELL[:2], var_name="column")
    return cells.dropna(subset="value").drop_duplicates(_CELL).assign(table=table, derived=False, age=0)


def _brood_cells(run: StoredRun) -> pd.DataFrame:
    """Those of the fitted broods, and the counts of the others. Recruits are known `age` years later."""
    brood = run.table("brood")
    dropped = run.table("dropped").dropna(subset=["population", "brood_year"])
    unfitted = dropped[(dropped["table"] == "brood") & ~dropped["reason"].astype(str).str.contains(".where")]
    names = list(brood.columns)
    ages = {names[position]: age for position, age in total_ages(names).items()}
    in_config = pd.Series(_settings(run)).explode().tolist()
    named = [name for name in names[4:] if name in in_config]  # such as a covariate
    rows = pd.concat([brood, *([unfitted.filter(names)] if len(unfitted) else [])])
    cells = _long(BROODS, rows.assign(year=rows["brood_year"]), [*dict.fromkeys([*_COUNTED, *ages, *named])])
    ages["recruits"] = max(ages.values(), default=0)
    return cells.assign(age=cells["column"].map(ages).fillna(0), derived=cells["column"] == "recruits")


def _run_cells(run: StoredRun) -> Iterator[pd.DataFrame]:
    """The run table's own values, and those that follow from the same row."""
    returns = run.table("returns")
    for name in returns.filter(regex=rf"^({'|'.join(_COUNTED)}|age_\d+)$"):
        source = returns["age_source" if name.startswith("age_") else f"{name}_source"]
        for kind in ("given", "derived"):
            yield _long(RUNS, returns[source == kind], [name]).assign(derived=kind == "derived")


def _cells(run: StoredRun) -> pd.DataFrame:
    parts = list(_run_cells(run)) if "returns" in run.tables else [_brood_cells(run)]
    if "status_counts" in run.tables:
        parts.append(_long(COUNTS, run.table("status_counts"), _COUNTED))
    populations = run.table("populations")
    parts.append(_long(POPULATIONS, populations.assign(year=0), list(populations.columns[1:])))
    return pd.concat([part.astype({"year": int, "value": object}) for part in parts], ignore_index=True)


def _same(old: object, new: object) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new)
    return old == new


def changed_cells(old: StoredRun, new: StoredRun) -> pd.DataFrame:
    """population, table, year, column, old and new. A cell `is_new` if it comes after the old run's."""
    before = _cells(old)
    cells = before.rename(columns={"value": "old"}).merge(
        _cells(new).rename(columns={"value": "new"}), "outer", ["table", *_CELL], suffixes=("_before", "")
    )
    in_both = cells.groupby(_CELL)[["old", "new"]].transform("count").all(axis=1)
    one_sided = cells["old"].isna() | cells["new"].isna()
    # Only the fitted broods record their other columns, and a count may move from one table to another.
    recorded = cells["column"].isin(_COUNTED) | (cells["table"] != BROODS)
    differs = pd.Series(
        [not _same(*pair) for pair in zip(cells["old"], cells["new"], strict=True)], dtype=bool
    )
    cells = cells[differs & ~(one_sided & (in_both | ~recorded))]

    seen = before[(before["value"] != 0) & (before["column"] != "recruits")]
    last_return = (seen["year"] + seen["age"]).groupby(seen["population"]).max()
    last_of_column = before.groupby(["population", "table", "column"])["year"].max()
    previous = cells.join(last_of_column.rename("last"), on=last_of_column.index.names)["last"]
    due = cells["year"] + cells["age"] > cells["population"].map(last_return)
    added = cells["old"].isna() & ~(cells["year"] <= previous) & (cells["table"] != POPULATIONS)
    cells = cells.assign(is_new=added | (due & (cells["age"] > 0)), derived=cells["derived"].eq(True))
    cells["is_new"] = cells.groupby(_CELL)["is_new"].transform("any").astype(bool)
    cells = cells.sort_values("table", key=lambda table: table == COUNTS, kind="stable")
    cells = cells.drop_duplicates([*_CELL, "old", "new"])
    follows = cells["derived"] & ~cells.groupby(_CELL[:2])["derived"].transform("all").astype(bool)
    cells = cells[cells["is_new"] | ~follows]

    if old.manifest["data_sha256"] == new.manifest["data_sha256"]:  # so only a setting can have changed any
        cells = cells[cells["is_new"] & (config_of(old).as_of != config_of(new).as_of)]
    return cells.sort_values(_CELL)[["population", "table", "year", "column", "old", "new", "is_new"]]

"""changes.csv: each population's answer in two runs, and why it changed."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nerka.biology.status import ZONES, zone
from nerka.common.errors import InputError, listing
from nerka.config.fit import Sampler
from nerka.config.reads import QUESTIONS, SHARED_KEYS
from nerka.results.revisions import COUNTS, POPULATIONS, changed_cells, changed_settings
from nerka.results.run import Run
from nerka.results.stored import require_unchanged

UNCHANGED = "no change"
_COUNTS, _BENCHMARKS, _CHANCE = "new counts", "moved benchmarks", "chance near a boundary"
_LIMITS = ["lower", "upper", "sgen1", "smsy", "umsy"]
_CHANCES = [f"p_{name}" for name in ZONES]
_COMPARED = ["status", "spawners", *_LIMITS, *_CHANCES, "last_year", "model"]
_ONLY_DRAWS = {"seed", *(f"fit.{name}" for name in Sampler.model_fields)}
_NOISE = 0.05  # how far another seed may move a colour's chance
_SLIGHT = 0.1  # and a benchmark's median, as a share of it
_NAMED = 4  # cells or keys in a cause


@dataclass(frozen=True)
class _Differences:
    """What differs between two runs. `keys` are the settings that can change an answer."""

    cells: pd.DataFrame
    keys: list[str]
    new_broods: Mapping[str, list[int]]
    releases: tuple[str, str]


def _bears_on_answer(key: str) -> bool:
    section = key.partition(".")[0]
    return key in SHARED_KEYS or section == "status" or not (section in QUESTIONS or key in _ONLY_DRAWS)


def _new_broods(old: Run, new: Run, cells: pd.DataFrame) -> dict[str, list[int]]:
    """By population, the fitted broods that later returns have completed or added to."""
    keys = ["population", "brood_year"]
    broods = new.table("brood").merge(old.table("brood"), "left", keys, suffixes=("", "_before"))
    last = broods["population"].map(old.table("brood").groupby("population")["brood_year"].max())
    later = cells[cells["is_new"]]
    grown = pd.MultiIndex.from_frame(later.loc[later["column"] == "recruits", ["population", "year"]])
    is_new = (broods["brood_year"] > last) | pd.MultiIndex.from_frame(broods[keys]).isin(grown)
    broods = broods[is_new & broods["population"].isin(later["population"])]
    return {str(name): list(years) for name, years in broods.groupby("population")["brood_year"]}


def _span(years: Iterable[int]) -> str:
    first, *others = sorted(set(years))
    return f"{first} to {others[-1]}" if others else str(first)


def _names(cells: pd.DataFrame) -> list[str]:
    named = (
        f"{cell.column} of {cell.year}" if cell.year else str(cell.column) for cell in cells.itertuples()
    )
    return list(dict.fromkeys(named))


def _shown(value: object) -> str:
    return "blank" if pd.isna(value) else f"{value:.10g}" if isinstance(value, float) else str(value)


def _in_full(cells: pd.DataFrame) -> str | None:
    texts = [
        f"{cell.table}, {f'{cell.year}, ' if cell.year else ''}{cell.column}: "
        f"{_shown(cell.old)} to {_shown(cell.new)}"
        for cell in cells.itertuples()
    ]
    return "; ".join(texts) or None


def _differ(old: pd.Series, new: pd.Series, names: list[str], share: float = 1e-9) -> bool:
    before, after = (row[names].to_numpy(float) for row in (old, new))
    return not np.allclose(after, before, rtol=share, atol=0, equal_nan=True)


def _colour(counted: pd.Series, judged: pd.Series) -> str:
    """The colour of one answer's spawners against another's median benchmarks."""
    return ZONES[int(zone(counted["spawners"], judged["lower"], judged["upper"], umsy=np.array(1.0)))]


def _causes(name: str, old: pd.Series, new: pd.Series, differences: _Differences) -> dict[str, str]:
    """Each cause, with its particulars. Where one alone would have changed the colour, it leads."""
    every_cell = differences.cells
    cells = every_cell[every_cell["population"] == name]
    revised = cells[~cells["is_new"] & (cells["table"] != POPULATIONS)]
    counted = cells.loc[cells["is_new"] & (cells["column"] == "spawners"), "year"]
    recoloured = old["status"] != new["status"]
    causes = {}
    if len(counted) and _differ(old, new, ["spawners", "last_year"]):
        causes[_COUNTS] = _span(counted)
    elif every_cell["is_new"].any() and _differ(old, new, ["last_year"]) and not differences.keys:
        causes[_COUNTS] = "of other populations, which moved the assessed years"
    reasons = _names(cells[cells["table"] == POPULATIONS])
    if broods := differences.new_broods.get(name):
        reasons.insert(0, f"brood{'s' if len(broods) > 1 else ''} of {_span(broods)}")
    if reasons and _differ(old, new, _LIMITS):
        causes[_BENCHMARKS] = listing(reasons, _NAMED)
    if recoloured and len(causes) == 2:
        by_counts = _colour(new, old) == new["status"]
        if by_counts != (_colour(old, new) == new["status"]):
            del causes[_BENCHMARKS if by_counts else _COUNTS]
    if len(revised):
        causes["revised old data"] = listing(_names(revised), _NAMED)
    if differences.keys and (recoloured or _differ(old, new, ["spawners", *_LIMITS])):
        causes["changed settings"] = listing(differences.keys, _NAMED)

    by_chance = recoloured and np.abs(new[_CHANCES] - old[_CHANCES]).to_numpy(float).max() < _NOISE
    if not causes and not by_chance and (recoloured or _differ(old, new, ["spawners", *_LIMITS], _SLIGHT)):
        if differences.new_broods or (every_cell["table"] != COUNTS).any():
            causes[_BENCHMARKS] = "with the other populations' data"
        elif len(set(differences.releases)) > 1:
            causes["another release of nerka"] = " to ".join(differences.releases)
    if by_chance or (recoloured and not causes):
        return {_CHANCE: "", **causes}
    return causes


def _cause(name: str, old: pd.DataFrame, new: pd.DataFrame, differences: _Differences) -> str:
    if name not in old.index or name not in new.index:
        selection = [key for key in differences.keys if key.startswith(("select.", "data."))]
        causes = {f"only in the {'new' if name in new.index else 'old'} run": ""}
        causes |= {"changed settings": listing(selection, _NAMED)} if selection else {}
    else:
        causes = _causes(name, old.loc[name], new.loc[name], differences)
    return "; ".join(f"{cause} ({why})" if why else cause for cause, why in causes.items()) or UNCHANGED


def _answers(run: Run) -> pd.DataFrame:
    require_unchanged(run)
    if not run.models and "status" not in run.tables:
        raise InputError(
            f"{run.path} has no benchmarks or status to compare. Give a folder that `nerka run` wrote.",
            file=str(run.path),
        )
    table = run.assessment.set_index("population")[_COMPARED]
    return table.astype({"last_year": float})


def _setting(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False, default=str)


def changes(old: Run, new: Run) -> pd.DataFrame:
    """A row for each population of either run. Nothing is fitted, and no input file is read."""
    before = _answers(old)
    after = _answers(new)
    cells = changed_cells(old, new)
    settings = changed_settings(old, new)
    keys = [key for key in settings if _bears_on_answer(key)]
    if cells["is_new"].any():
        keys = [key for key in keys if key != "as_of"]  # it works through the counts that it lets in
    if set(before["model"].dropna()) == set(after["model"].dropna()) != {"stacked"}:
        keys = [key for key in keys if key != "fit.models" and not key.startswith("compare.")]
    releases = old.manifest["versions"]["nerka"], new.manifest["versions"]["nerka"]
    differences = _Differences(cells, keys, _new_broods(old, new, cells), releases)

    names = before.index.union(after.index)
    table = pd.DataFrame(
        {
            f"{run}_{name}": side[name]
            for name in _COMPARED
            for run, side in (("old", before), ("new", after))
        },
        index=names,
    ).astype({"old_last_year": "Int64", "new_last_year": "Int64"})
    table.insert(2, "cause", [_cause(name, before, after, differences) for name in names])
    revised = cells[~cells["is_new"] & cells["population"].isin(before.index.intersection(after.index))]
    table["revised_cells"] = pd.Series({name: _in_full(rows) for name, rows in revised.groupby("population")})
    values = [f"{key}: {_setting(was)} to {_setting(now)}" for key, (was, now) in settings.items()]
    table["changed_settings"] = "; ".join(values) or None
    return table.rename_axis("population").reset_index()

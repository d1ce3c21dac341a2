"""From the config's tables to the dataset that models are fitted to."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, count, listing, suggest
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config import Config
from nerka.config.data import Select
from nerka.inputs.dataset import Dataset
from nerka.inputs.overview import column_table
from nerka.tables import match_names, name_key, read_brood, read_populations, read_runs
from nerka.tables.names import near_misses
from nerka.tables.populations import PRIOR_COLUMNS
from nerka.tables.schema import Table

_BROOD_TYPES = {"population": str, "brood_year": "int64", "spawners": float, "recruits": float}


def load_dataset(config: Config, *, priors: bool = True) -> Dataset:
    """Read the brood or run table and the populations, join them by name, and apply [select].

    With `priors=False`, for a command that fits nothing, no capacity prior is computed from data.lakes.
    """
    from nerka.inputs import broods, lakes

    data = config.data
    if data.brood and data.runs:
        raise InputError(
            "The config gives both data.brood and data.runs. Keep one: each is a whole brood table."
        )
    if not (data.brood or data.runs or data.populations or data.lakes):
        raise InputError('The config names no brood data. Add brood = "FILE" or runs = "FILE" under [data].')
    outputs, read = Outputs(), {}
    listed = data.populations and read_populations(data.populations)
    table = None
    if data.brood:
        table = read["brood"] = read_brood(data.brood, config.brood.min_returned)
    elif data.runs:
        table = read["runs"] = read_runs(data.runs)
    if listed and table:
        table, listed = _same_names(table, listed, built=data.runs is not None)
    populations = pd.DataFrame(index=pd.Index([], name="population", dtype=str))
    if listed:
        read["populations"], populations = listed, listed.frame.set_index("population")
        outputs.add(listed.outputs)
    if data.runs:
        table = broods.build_brood(config, populations)

    names = set(populations.index)
    if table:
        names |= {*table.frame["population"].unique(), *(row.population for row in table.outputs.dropped)} - {
            ""
        }
    labels = {key: found.label for key, found in read.items()}
    if data.lakes:
        labels["lakes"] = data.lakes.name or "the data.lakes data frame"
        names |= set(_spellings(lakes.lake_populations(config), names).values())
    selected = _selected(config.select, names)
    populations = populations.reindex(pd.Index(selected, name="population", dtype=str))
    if data.lakes and priors:
        computed, more = lakes.capacity_priors(config)
        outputs.add(more)
        populations = _fill_priors(populations, computed, labels, outputs)
        if table:
            lacking = sorted(set(table.frame["population"]) - set(_spellings(computed.index, names).values()))
            strays = sorted(set(_spellings(computed.index, names).values()) - set(table.frame["population"]))
            outputs.notes += near_misses(strays, lacking, labels["lakes"])

    brood = unselected = pd.DataFrame(columns=list(_BROOD_TYPES)).astype(_BROOD_TYPES)
    if table:
        key = "brood" if data.brood else "runs"
        filtered = replace(broods.apply_filters(table, config), reasons=table.reasons)
        brood, unselected = _rows_to_fit(filtered, key, selected, config.select, outputs)
        if priors and brood.empty:
            raise InputError(_nothing_left(table.label, outputs.dropped))
    if read:
        outputs.tables["columns"] = pd.concat(
            [column_table(*item) for item in read.items()], ignore_index=True
        )
    unwanted = names - set(selected)
    outputs.notes = [note for note in dict.fromkeys(outputs.notes) if note.population not in unwanted]
    return Dataset(brood, populations, unselected, labels, outputs)


def _same_names(table: Table, listed: Table, built: bool) -> tuple[Table, Table]:
    """Give both tables the spelling of the counts, and warn of near misses."""
    if not listed.named and table.named:
        return table, match_names(listed, table.frame["population"].unique())
    if not table.named:
        return match_names(table, listed.frame["population"]), listed
    names = list(table.frame["population"].unique())
    spelt = listed.frame["population"].map(_spellings(listed.frame["population"], names))
    if not built:  # building the broods reads the run table again, and warns then
        strays = sorted(set(names) - set(spelt))
        table.outputs.notes += near_misses(strays, sorted(set(spelt) - set(names)), table.label)
    return table, replace(listed, frame=listed.frame.assign(population=spelt))


def _spellings(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    by_key = {name_key(name): name for name in known}
    return {name: by_key.get(name_key(name), name) for name in names}


def _selected(select: Select, names: set[str]) -> list[str]:
    def spelt(key: str, given: list[str]) -> set[str]:
        spellings = _spellings(given, names)
        for name, found in spellings.items():
            if found not in names:
                raise InputError(
                    f"select.{key} names '{name}', which is in none of the "
                    f"tables.{suggest(name, sorted(names))} The populations are "
                    f"{listing(sorted(names), 20)}."
                )
        return set(spellings.values())

    chosen = spelt("populations", select.populations) if select.populations else names
    chosen = chosen - spelt("exclude", select.exclude)
    if not chosen:
        raise InputError("select.exclude leaves no population. Take a name out of it.")
    return sorted(chosen)


def _fill_priors(
    populations: pd.DataFrame, computed: pd.DataFrame, labels: dict[str, str], outputs: Outputs
) -> pd.DataFrame:
    """The lakes give a population its prior, unless the populations table states one."""
    computed = computed.rename(index=_spellings(computed.index, populations.index))
    computed = computed[computed.index.isin(populations.index)]
    if "smax_pr" in populations:
        stated = computed.index.intersection(populations.index[populations["smax_pr"].notna()])
        if len(stated):
            text = (
                f"{labels['populations']} and {labels['lakes']} both give a capacity prior for "
                f"{listing(stated)}. The one in {labels['populations']} is used: empty its smax_pr to use "
                "the lake's."
            )
            outputs.notes.append(Note("warning", "priors", text))
        computed = computed.drop(stated)
    if computed.empty:
        return populations
    columns = [name for name in PRIOR_COLUMNS if name in computed or name in populations]
    populations = populations.reindex(columns=populations.columns.union(columns, sort=False))
    populations.loc[computed.index, columns] = computed.reindex(columns=columns)
    return populations


def _rows_to_fit(
    table: Table, key: str, selected: list[str], select: Select, outputs: Outputs
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The usable rows after [select], and before it. Every other row goes to `outputs.dropped`."""
    outputs.add(table.outputs)
    frame = table.frame.astype(_BROOD_TYPES).sort_values(["population", "brood_year"])
    frame = frame[[*_BROOD_TYPES, *(name for name in frame if name not in _BROOD_TYPES)]]
    spawners, recruits = frame["spawners"], frame["recruits"]
    tests = {
        "population not selected": ~frame["population"].isin(selected),
        "brood year not selected": ~frame["brood_year"].between(*(select.brood_years or (-np.inf, np.inf))),
        "missing spawners and recruits": spawners.isna() & recruits.isna(),
        "missing spawners": spawners.isna(),
        "zero spawners": spawners == 0,
        "missing recruits": recruits.isna(),
        "zero recruits": recruits == 0,
    }
    failed = np.column_stack(list(tests.values()))
    keep = ~failed.any(axis=1)
    left_out = frame.loc[~keep, list(_BROOD_TYPES)]
    details = left_out.astype(object).where(left_out.notna(), None)
    details = details.assign(
        place=table.places[left_out.index], reason=np.array(list(tests))[failed[~keep].argmax(axis=1)]
    )
    for row, name, year, parents, offspring, place, reason in details.itertuples():
        reason = table.reasons.get(row, reason) if reason == "missing recruits" else reason
        outputs.dropped.append(Dropped(key, place, reason, name, year, None, parents, offspring))

    brood = frame[keep].reset_index(drop=True)
    in_table = {*frame["population"].unique(), *(row.population for row in table.outputs.dropped)}
    if lost := sorted(in_table.intersection(selected) - set(brood["population"].unique())):
        text = f"No row is left to fit for {listing(lost)}: dropped.csv gives the reasons."
        outputs.notes.append(Note("warning", "data", text))
    return brood, frame[(spawners > 0) & (recruits > 0)].reset_index(drop=True)


def _nothing_left(label: str, dropped: list[Dropped]) -> str:
    reasons = pd.Series([row.reason.partition(":")[0] for row in dropped], dtype=object).value_counts()
    causes = "; ".join(f"{reason}, {count(int(rows), 'row')}" for reason, rows in reasons.items())
    return (
        f"No row of {label} is left to fit ({causes}). A row needs positive spawners and recruits: check the "
        "table, and the config's [select] and [brood]."
    )

"""From the config's tables to the dataset that models are fitted to."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, MissingInputError, count, listing
from nerka.common.mentions import only_about
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config import Config
from nerka.config.data import Select
from nerka.inputs.advice import overlooked_recruits, with_tried_choices
from nerka.inputs.as_of import without_unreturned
from nerka.inputs.broods.assemble import from_runs
from nerka.inputs.broods.filters import apply_filters
from nerka.inputs.broods.harvest import harvest_question, run_sizes
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import spawner_shares
from nerka.inputs.lakes.estimates import Lakes, capacity_priors, prior_method
from nerka.inputs.lakes.survey import LAKES
from nerka.inputs.parameters import read_parameters
from nerka.tables import (
    match_names,
    name_key,
    read_brood,
    read_escapement,
    read_populations,
    read_runs,
    read_table,
)
from nerka.tables.as_of import NotYetKnownError
from nerka.tables.candidates import HARVEST
from nerka.tables.names import near_misses
from nerka.tables.notes import info
from nerka.tables.parts import with_sums
from nerka.tables.populations import PRIOR_COLUMNS
from nerka.tables.refusal import find_name
from nerka.tables.returns import read_returns
from nerka.tables.rows import Wanted
from nerka.tables.schema import Table
from nerka.tables.settings import AmbiguityError, located

_BROOD_TYPES = {"population": str, "brood_year": "int64", "spawners": float, "recruits": float}


def load_dataset(config: Config, *, priors: bool = True, counts: bool = True, broods: bool = True) -> Dataset:
    """Read each table once, join them by name, and apply [select].

    A command that fits nothing needs no `priors` from the lakes, and one that gives no status no `counts`.
    One that only forecasts needs no `broods` from a run table.
    """
    trial = partial(load_trial, broods=broods)
    try:
        dataset = _load_selected(config, priors, counts, broods)
    except InputError as error:
        raise with_tried_choices(error, config, trial) from None
    if dataset.unbuilt:
        with_tried_choices(dataset.unbuilt, config, trial)
        if priors and broods and dataset.unbuilt.question:  # no model can be fitted until it is answered
            raise dataset.unbuilt
    dataset.outputs.notes += overlooked_recruits(dataset, config, trial)
    return dataset


def load_trial(config: Config, broods: bool = True) -> Dataset:
    """Read the tables to try an answer: their own questions are left untried."""
    return _load_selected(config, priors=False, counts=True, broods=broods)


def _load_selected(config: Config, priors: bool, counts: bool, broods: bool) -> Dataset:
    try:
        return _load(config, priors, counts, broods, None)
    except InputError as fault:
        if not fault.place or (wanted := _only_selected(config)) is None:
            raise
        dataset = _load(config, priors, counts, broods, wanted)
        cause = fault.question.text if fault.question else fault
        text = f"The populations that are not selected were not read, since one of them has a fault: {cause}"
        dataset.outputs.notes.append(info("unselected_not_read", text, place=fault.place))
        return dataset


def _only_selected(config: Config) -> Wanted | None:
    """Which populations the results rest on. None if that is all, as when they share a harvest rate."""
    select, options = config.select, config.brood
    if not (select.populations or select.exclude):
        return None
    if any(source and source.parts for source in (config.data.brood, config.data.escapement)):
        return None
    if config.treatment or options.harvest_area or options.age_covariates:
        return None
    borrowing = {name_key(name) for pair in options.borrow_ages.items() for name in pair}
    chosen, excluded = (set(map(name_key, names or ())) for names in (select.populations, select.exclude))
    lines = config.data.brood or config.data.runs or config.data.escapement
    endings = ("", " odd", " even") if lines and lines.lines else ("",)

    def wanted(name: str) -> bool:
        keys = {name_key(name + ending) for ending in endings}
        return bool(keys & borrowing or ((keys & chosen or not chosen) and name_key(name) not in excluded))

    return wanted


def _load(config: Config, priors: bool, counts: bool, broods: bool, wanted: Wanted | None) -> Dataset:
    data, outputs = config.data, Outputs()
    if data.brood and data.runs:
        raise InputError(
            "The config gives both data.brood and data.runs. Keep one: each is a whole brood table.",
            key="data",
        )
    if config.as_of is not None:
        text = f"With as_of, nothing after the return year {config.as_of} is read from any table."
        outputs.notes.append(info("as_of", text, year=config.as_of))
    read, key = {}, "brood" if data.brood else "runs"
    listed = read_populations(data.populations, wanted) if data.populations else None
    table: Table | None = read_brood(data.brood, config.brood.min_returned, wanted) if data.brood else None
    if data.runs:
        uncertain = {name for name, model in config.models.items() if model.counts == "uncertain"}
        uncertain |= {"state_space", "state_space_drift"}
        needs_errors = not config.fit.models or not uncertain.isdisjoint(config.fit.models)
        table = read_runs(data.runs, wanted, needs_errors=needs_errors, catch=data.catch, ages=data.ages)
    try:
        counted_table = read_escapement(data.escapement, wanted) if data.escapement and counts else None
    except NotYetKnownError as error:
        if not table:
            raise
        counted_table = None
        text = f"{error.file} starts after {config.as_of}, so status takes the spawners of {table.label}."
        outputs.notes.append(info("counts_after_as_of", text, file=error.file))
    if table and data.brood:
        table = with_sums(table, data.brood, "brood_year")
    if counted_table and data.escapement:
        counted_table = with_sums(counted_table, data.escapement, "year")
    returns = read_returns(data.returns_by_age, wanted) if data.returns_by_age and counts else None
    if returns and table:
        table, returns = _same_names(table, returns)
    elif returns and counted_table:
        counted_table, returns = _same_names(counted_table, returns)
    if listed and counted_table and not table:
        counted_table, listed = _same_names(counted_table, listed)
    if listed and table:
        table, listed = _same_names(table, listed)
    populations = pd.DataFrame(index=pd.Index([], name="population", dtype=str))
    if listed:
        populations = listed.frame.set_index("population")
        outputs.add(listed.outputs)
    if table:
        read[key] = table = without_unreturned(table, populations, config)
    if listed:
        read["populations"] = listed
    names = set(populations.index)
    by_year, unbuilt = None, None
    if table and data.runs:
        share = spawner_shares(config, table.frame["population"])
        with located(data.runs, "data.runs"):
            try:
                table = from_runs(table, populations, config.brood, share)
                by_year = table.outputs.tables["returns"]
            except (MissingInputError, AmbiguityError) as error:  # which stop only what needs broods
                if broods and isinstance(error, AmbiguityError):
                    raise
                outputs.add(table.outputs)
                error.file, error.key = table.label, "data.runs"
                if HARVEST.isdisjoint(table.headers):
                    error.question = harvest_question(table, data.runs, str(error))
                by_year, table, unbuilt = run_sizes(table, share=share)[0], None, error
    elif table:
        by_year = table.frame[["population", "brood_year", "spawners"]].rename(columns={"brood_year": "year"})
        by_year = by_year.assign(exploitation_rate=np.nan)
    names |= _names(read.get(key) or counted_table) | _names(returns)
    if returns:
        read["returns_by_age"] = returns
        outputs.add(returns.outputs)
    names |= set(_spellings(_names(listed), names).values())
    if data.parameters:
        read["parameters"] = match_names(read_parameters(data.parameters), sorted(names))
        outputs.add(read["parameters"].outputs)
        names |= _names(read["parameters"])
    lakes = None
    if data.lakes:
        lakes = Lakes(match_names(read_table(data.lakes, LAKES), sorted(names)), config)
        read["lakes"], names = lakes.table, names | set(lakes.table.frame["population"])
    labels = {name: source.label for name, source in read.items()}
    selected = _selected(config.select, names)
    populations = populations.reindex(pd.Index(selected, name="population", dtype=str))

    brood = unselected = pd.DataFrame(columns=list(_BROOD_TYPES)).astype(_BROOD_TYPES)
    unconverted = None
    if table and lakes and priors and (method := prior_method(lakes, config)):
        try:
            computed, notes = capacity_priors(lakes, method, config)
        except MissingInputError as error:  # which stops only a model that needs the prior
            unconverted = error
            text = f"The lakes give no capacity prior. {error}"
            notes = [Note("warning", "priors", text, code="no_lake_prior", fields={"need": error.need})]
        else:
            populations = _fill_priors(populations, computed, labels, outputs)
            surveyed, counted = set(computed.index), set(table.frame["population"])
            notes += near_misses(sorted(surveyed - counted), sorted(counted - surveyed), labels["lakes"])
        outputs.add(lakes.outputs)
        outputs.notes += notes
    if table:
        filtered = replace(apply_filters(table, config), reasons=table.reasons)
        brood, unselected = _rows_to_fit(filtered, key, selected, config.select, outputs)
        if priors and brood.empty:
            raise InputError(_nothing_left(table.label, outputs.dropped), file=table.label)
    if counted_table:
        read["escapement"] = counted_table = match_names(counted_table, sorted(names))
        share = spawner_shares(config, counted_table.frame["population"])
        labels["escapement"], (by_year, harvest_outputs) = (
            counted_table.label,
            run_sizes(counted_table, share=share),
        )
        outputs.add(harvest_outputs)
        outputs.add(counted_table.outputs)
    unwanted = names - set(selected)
    narrowed = (only_about(note, names - unwanted, unwanted) for note in dict.fromkeys(outputs.notes))
    outputs.notes = [note for note in narrowed if note]
    return Dataset(
        brood, populations, unselected, labels, outputs, read, by_year, lakes, unconverted, unbuilt
    )


def _names(table: Table | None) -> set[str]:
    if table is None:
        return set()
    return {*table.frame["population"].unique(), *(row.population for row in table.outputs.dropped)} - {""}


def _same_names(table: Table, listed: Table) -> tuple[Table, Table]:
    """Give both tables the spelling of the counts, and warn of near misses."""
    if not listed.named and table.named:
        return table, match_names(listed, table.frame["population"].unique())
    if not table.named:
        return match_names(table, listed.frame["population"]), listed
    names = list(table.frame["population"].unique())
    spelt = listed.frame["population"].map(_spellings(listed.frame["population"], names))
    strays = sorted(set(names) - set(spelt))
    table.outputs.notes += near_misses(strays, sorted(set(spelt) - set(names)), table.label)
    return table, replace(listed, frame=listed.frame.assign(population=spelt))


def _spellings(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    by_key = {name_key(name): name for name in known}
    return {name: by_key.get(name_key(name), name) for name in names}


def _selected(select: Select, names: set[str]) -> list[str]:
    def spelt(key: str, given: list[str]) -> set[str]:
        return {
            find_name(
                name, names, f"select.{key} names '{name}', which is in none of the tables", f"select.{key}"
            )
            for name in given
        }

    chosen = spelt("populations", select.populations) if select.populations else names
    chosen = chosen - spelt("exclude", select.exclude)
    if names and not chosen:
        raise InputError("select.exclude leaves no population. Take a name out of it.", key="select.exclude")
    return sorted(chosen)


def _fill_priors(
    populations: pd.DataFrame, computed: pd.DataFrame, labels: dict[str, str], outputs: Outputs
) -> pd.DataFrame:
    """The lakes give a population its prior, unless the populations table states one."""
    computed = computed[computed.index.isin(populations.index)]
    if "smax_pr" in populations:
        stated = computed.index.intersection(populations.index[populations["smax_pr"].notna()])
        if len(stated):
            outputs.warn(
                f"{labels['populations']} and {labels['lakes']} both give a capacity prior for "
                f"{listing(stated)}. The one in {labels['populations']} is used: empty its smax_pr to use "
                "the lake's.",
                "priors",
                code="two_capacity_priors",
                populations=list(stated),
            )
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
        outputs.warn(text, code="no_rows_left", populations=lost)
    return brood, frame[(spawners > 0) & (recruits > 0)].reset_index(drop=True)


def _nothing_left(label: str, dropped: list[Dropped]) -> str:
    reasons = pd.Series([row.reason.partition(":")[0] for row in dropped], dtype=object).value_counts()
    causes = "; ".join(f"{reason}, {count(int(rows), 'row')}" for reason, rows in reasons.items())
    return (
        f"No row of {label} is left to fit ({causes}). A row needs positive spawners and recruits: check the "
        "table, and the config's [select] and [brood]."
    )

"""The broods behind the S-R (recruits) and S-J (juveniles) estimates of Smax."""

from collections.abc import Iterable

import pandas as pd

from nerka.common.errors import InputError, count, listing
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.lakes.ricker import NoEstimateError, Posterior, smax_posterior
from nerka.inputs.lakes.survey import selected
from nerka.inputs.lakes.terms import TITLES
from nerka.tables.refusal import find_name, refuse
from nerka.tables.schema import Table

_COLUMNS = ["population", "brood_year", "spawners", "offspring"]


def _spellings(names: Iterable[str], known: Iterable[str], key: str) -> dict[str, str]:
    """The brood table's spelling of each name that the config gives."""
    problem = "capacity.{} names '{}', which is not a population of the brood table"
    return {name: find_name(name, known, problem.format(key, name)) for name in names}


def _columns(table: Table, headers: list[str]) -> list[str]:
    """The table's columns of these names, which must hold counts."""
    columns = {header: name for name, header in table.headers.items() if name in table.frame}
    columns, found = columns | {name: name for name in table.frame}, []
    for header in headers:
        problem = f"capacity.juveniles names the column '{header}', which {table.label} does not have"
        found.append(name := columns[find_name(header, columns, problem)])
        cells = table.frame[name]
        bad = cells.notna() & ~(pd.to_numeric(cells, errors="coerce") >= 0)
        refuse(table, bad, name, "Give a number of juveniles, or leave it blank.")
    return list(dict.fromkeys(found))


def _juveniles(dataset: Dataset, config: Config, outputs: Outputs) -> pd.DataFrame:
    """From the whole table, since a brood has its juveniles years before its recruits."""
    settings = config.capacity
    if not config.data.brood:
        raise InputError('Method "sj" reads its juveniles from a brood table. Give one as data.brood.')
    assert settings.juveniles
    table = dataset.tables["brood"]
    frame = table.frame
    if isinstance(settings.juveniles, dict):
        spelt = _spellings(settings.juveniles, frame["population"].unique(), "juveniles")
        columns = {spelt[name]: _columns(table, listed) for name, listed in settings.juveniles.items()}
    else:
        columns = dict.fromkeys(frame["population"].unique(), _columns(table, settings.juveniles))
    keep = selected(frame["population"], config) & frame["population"].isin(list(columns))
    if years := settings.juvenile_brood_years or config.select.brood_years:
        keep &= frame["brood_year"].between(*years)

    found, without = [], []
    for name, rows in frame[keep].groupby("population"):
        counts = rows[columns[name]].astype(float)
        if counts.isna().all(axis=None):
            without.append(name)
            continue
        # The first column is the main age: a brood without it was not counted. Another blank is a zero.
        rows = rows.assign(offspring=counts.sum(axis=1).where(counts.iloc[:, 0].notna()))
        usable = (rows["spawners"] > 0) & (rows["offspring"] > 0)
        reason = f"no S-J point: spawners or {columns[name][0]} are missing or zero"
        outputs.dropped += [
            Dropped("capacity", table.where(row), reason, name, int(year))
            for row, year in rows["brood_year"][~usable].items()
        ]
        found.append(rows.loc[usable, _COLUMNS])
    if not found:
        raise InputError(
            f"{table.label} has no juvenile counts for the selected populations and brood years. "
            'Check capacity.juveniles and [select], or remove "sj" from capacity.methods.'
        )
    if without:
        text = f"{table.label} has no juveniles for {listing(without)}, so there is no S-J estimate."
        outputs.notes.append(Note("info", "data", text, code="no_juveniles", fields={"populations": without}))
    return pd.concat(found).sort_values(["population", "brood_year"], ignore_index=True)


def _leave_out(
    rows: pd.DataFrame, method: str, dataset: Dataset, config: Config, outputs: Outputs
) -> pd.DataFrame:
    listed = config.capacity.leave_out
    known = {*dataset.populations.index, *dataset.unselected["population"], *rows["population"]}
    gone = pd.Series(False, index=rows.index)
    for given, name in _spellings(listed, known, "leave_out").items():
        own = rows["population"] == name
        named = own & rows["brood_year"].isin(listed[given])
        gone |= named
        if own.any() and listed[given] and not named.any():
            outputs.warn(
                f"capacity.leave_out names no brood that {name}'s {TITLES[method]} estimate would have used.",
                "data",
                population=name,
                code="nothing_left_out",
                method=method,
            )
    reason = f"left out of the {TITLES[method]} estimate by capacity.leave_out"
    label = dataset.labels.get("brood") or dataset.labels.get("runs", "")
    outputs.dropped += [
        Dropped("capacity", label, reason, row.population, int(row.brood_year), spawners=row.spawners)
        for row in rows[gone].itertuples()
    ]
    return rows[~gone]


def read_series(method: str, dataset: Dataset, config: Config) -> tuple[pd.DataFrame, Outputs]:
    """population, brood_year, spawners and offspring, for method "sr" or "sj"."""
    outputs = Outputs()
    if method == "sj":
        rows = _juveniles(dataset, config, outputs)
    elif config.data.brood or config.data.runs:
        rows = dataset.brood.assign(offspring=dataset.brood["recruits"])[_COLUMNS]
    else:
        raise InputError('Method "sr" needs spawners and recruits. Give data.brood or data.runs.')
    return _leave_out(rows, method, dataset, config, outputs), outputs


def fit_series(method: str, rows: pd.DataFrame) -> tuple[dict[str, Posterior], list[Note]]:
    """Each population's posterior of Smax, and a warning for those that have none or lean on a bound."""
    posteriors, notes, title = {}, [], TITLES[method]
    for name, broods in rows.groupby("population"):
        try:
            posteriors[name] = smax_posterior(
                broods["spawners"].to_numpy(float), broods["offspring"].to_numpy(float)
            )
        except NoEstimateError as error:
            text = f"{name} has no {title} estimate: {error}."
            fields = {"method": title, "reason": str(error)}
            notes.append(
                Note(
                    "warning", "benchmarks", text, population=name, code="no_capacity_estimate", fields=fields
                )
            )
    if weak := [name for name, fit in posteriors.items() if -fit.line.slope < fit.line.slope_se]:
        text = (
            f"The {title} estimate says little for {count(len(weak), 'population')} ({listing(weak)}): "
            "density dependence is within one standard error of none, so Smax is set largely by its upper "
            "bound of three times the largest escapement."
        )
        notes.append(
            Note("warning", "benchmarks", text, code="weak_capacity_estimate", fields={"populations": weak})
        )
    return posteriors, notes

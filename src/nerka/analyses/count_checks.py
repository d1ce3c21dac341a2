"""Signs, in the tables alone, that the counts are not what the models take them to be."""

import json
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.analyses.base import Inputs
from nerka.common.errors import count, listing
from nerka.config.data import First
from nerka.inputs.counts import Counts, index_counts
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import unknown_shares
from nerka.models import model_of
from nerka.models.capabilities import Scored
from nerka.results.cautions import Finding
from nerka.tables.schema import Table

_YEARS = {"brood": "brood_year", "runs": "year", "escapement": "year"}
_METHOD = re.compile(r"method|technique|(survey|count|estimate|enumeration) ?(type|class)|^(survey|gear)$")
_NOT_OF_SPAWNERS = re.compile(r"\b(age|ages|ageing|aging|catch|harvest|exploitation|smolt|fry|juvenile)\b")
_SPECIES = re.compile(r"(salmon )?(species|spp?)( (name|code|id))?")
_SAME_SCALE = 1.25  # two columns whose median ratio is within this factor count the same fish
_CHANGED = "counting method changed"
_MOST_CHANGES = 4
_MAIN_SPECIES = 0.75  # of the populations: the others hardly move it


def _words(header: object) -> str:
    """A header in lower case, with spaces between its words."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", str(header)).strip().lower()


def _labels(cells: pd.Series) -> pd.Series:
    """The cells that are filled in, as text, without the differences of case and spacing."""
    cells = cells.dropna()
    return cells.map({x: f"{x:g}" if isinstance(x, float) else _words(x) for x in cells.unique()})


def _count_tables(dataset: Dataset) -> dict[str, Table]:
    return {key: dataset.tables[key] for key in _YEARS if key in dataset.tables}


def _changed_methods(dataset: Dataset) -> Iterator[Finding]:
    """The first method column of each table is read with the others', since each may cover other years."""
    parts = []
    for key, table in _count_tables(dataset).items():
        counted = table.frame[table.frame["spawners"].notna()]
        headers = [x for x in counted if _METHOD.search(_words(x)) and not _NOT_OF_SPAWNERS.search(_words(x))]
        for position, header in enumerate(headers):
            columns = {"year": counted[_YEARS[key]], "method": _labels(counted[header]), "column": header}
            parts.append(counted[["population"]].assign(position=position, **columns).dropna())
    if not parts:
        return
    keys = ["position", "population", "year"]
    rows = pd.concat(parts).sort_values(keys, ignore_index=True).drop_duplicates(keys)
    rows["before"] = rows.groupby(keys[:2])["method"].shift().fillna(rows["method"])
    for (name, column), changes in rows[rows["before"] != rows["method"]].groupby(["population", "column"]):
        steps = [f"from {x.before} to {x.method} in {x.year}" for x in changes.itertuples()]
        text = f"The column '{column}' changes {listing(steps, _MOST_CHANGES)}."
        yield Finding(_CHANGED, name, text, {"column": column, "years": list(changes["year"])})


def _splices(table: Table, quantity: str) -> Iterator[Finding]:
    """Where `first` takes a count from one column in some years and another in others, compare the two."""
    headers = [f"{x}_in_file" if x in table.headers else x for x in table.headers[quantity].split(" or ")]
    sources = table.frame.filter(headers).apply(pd.to_numeric, errors="coerce").dropna(how="all")
    for name, rows in sources.groupby(table.frame["population"]):
        main, *others = [header for header in rows if header in set(rows.notna().idxmax(axis=1))]
        for other in others:
            ratios = (rows[other] / rows[main].where(rows[main] > 0)).dropna()
            ratio = ratios.median() if len(ratios) else np.nan
            text = f"The {quantity} come from '{main}' in some years and '{other}' in others"
            fields = {"columns": [main, other], "ratio": ratio, "years": len(ratios)}
            if ratio > _SAME_SCALE or ratio < 1 / _SAME_SCALE:
                overlap = count(len(ratios), "year")
                text += f". In the {overlap} with both, '{other}' is {ratio:.2g} times '{main}'."
                yield Finding(_CHANGED, name, text, fields)
            elif ratios.empty and quantity == "spawners":
                yield Finding(_CHANGED, name, f"{text}, and no year has both.", fields)


def _joined_columns(inputs: Inputs) -> Iterator[Finding]:
    for key, table in _count_tables(inputs.dataset).items():
        for quantity, choice in getattr(inputs.config.data, key).columns.items():
            if isinstance(choice, First) and quantity in ("spawners", "recruits", "catch", "run"):
                yield from _splices(table, quantity)


def _other_fish(counts: Counts) -> Iterator[Finding]:
    for name, ratio in counts.other_fish.items():
        if np.isnan(ratio):
            text = f"The counts of {counts.label} are an index, perhaps not on the scale of the benchmarks."
            yield Finding("index counts", name, text, {"file": counts.label})
        else:
            text = (
                f"In the years that both tables have, {counts.label} has {ratio:.3g} times as many spawners "
                "as were fitted. The two must count the same fish, such as all spawners or effective females."
            )
            yield Finding(_CHANGED, name, text, {"file": counts.label, "ratio": ratio})


def _indices(dataset: Dataset) -> Iterator[Finding]:
    """An index with only harvest rates is harmless, since its recruits are then on the same scale."""
    for key, table in _count_tables(dataset).items():
        rows = table.frame[table.frame["population"].isin(index_counts(dataset))]
        for column in ("catch", "run", "recruits"):
            if column in rows and (column == "recruits") == (key == "brood"):
                whole = "recruits that may hold a whole catch" if key == "brood" else f"the whole {column}"
                text = f"The spawners are an index, but {table.label} sets them beside {whole}."
                for name in rows.loc[rows[column] > 0, "population"].unique():
                    yield Finding("index counts", name, text, {"file": table.label, "column": column})


def pooling_models(inputs: Inputs) -> list[str]:
    """The fitted models in which populations borrow from each other."""
    models = {name: model_of(problem) for name, problem in inputs.problems.items()}
    return [name for name, model in models.items() if not (isinstance(model, Scored) and model.independent)]


def _pooled_species(inputs: Inputs) -> Iterator[Finding]:
    if not pooling_models(inputs):
        return
    fitted = {name for problem in inputs.problems.values() for name in problem.populations.index}
    species: dict[str, str] = {}
    for table in inputs.dataset.tables.values():
        for header in table.frame:
            if _SPECIES.fullmatch(_words(header)) and "population" in table.frame:
                species |= _labels(table.frame[header]).groupby(table.frame["population"]).first().to_dict()
    known = pd.Series(species, dtype=object).filter(inputs.dataset.populations.index)
    kinds = known[known.index.isin(fitted)].value_counts()
    for kind, names in known.groupby(known).groups.items():
        if kinds.get(kind, 0) < _MAIN_SPECIES * kinds.sum():
            others = listing(kinds.index.drop(kind, errors="ignore"))
            text = f"The species column says {kind}, but productivity is pooled with {others}."
            line = f"select.populations = {json.dumps(list(names), ensure_ascii=False)}"
            fix = f"To fit {kind} alone, put {line} at the top of the config."
            yield from (Finding("species pooled", name, text, {"species": kind}, fix) for name in names)


def _failed_broods(dataset: Dataset) -> Iterator[Finding]:
    failed: dict[str, list[int | None]] = {}
    for row in dataset.outputs.dropped:
        if row.reason == "zero recruits":
            failed.setdefault(row.population, []).append(row.brood_year)
    for name, years in failed.items():
        text = f"{count(len(years), 'brood')} returned no fish ({listing(years)})."
        yield Finding("failed broods left out", name, text, {"broods": years})


def findings(inputs: Inputs, counts: Counts | None) -> list[Finding]:
    """Those of the selected populations."""
    dataset = inputs.dataset
    everything = [*_changed_methods(dataset), *_joined_columns(inputs), *_indices(dataset)]
    if counts:
        everything += _other_fish(counts)
    if inputs.problems:
        names, sign = unknown_shares(dataset, inputs.config)
        text = f"{sign}, but their share of all spawners is not given."
        everything += [Finding("female share not given", name, text) for name in names]
        everything += [*_pooled_species(inputs), *_failed_broods(dataset)]
    return [finding for finding in everything if finding.population in dataset.populations.index]

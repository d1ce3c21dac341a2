"""What was understood of the tables, and what in them looks wrong."""

import re
from collections import Counter

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.outputs import Note, Outputs
from nerka.inputs.dataset import Dataset
from nerka.tables.notes import info, warning
from nerka.tables.schema import Table

LEAST_CONTRAST = 4
PLAUSIBLE_RECRUITS_PER_SPAWNER = (0.01, 20)
MOST_REPEATS = 2
PLAUSIBLE_YEARS = (1850, 2100)
_KINDS = {
    "returns_by_age": "returns by age",
    "brood": "a brood table",
    "runs": "a run table",
    "escapement": "an escapement table",
}
_COUNTS = ("fish", "spawners", "recruits", "catch", "run", "exploitation_rate")


def column_table(key: str, table: Table) -> pd.DataFrame:
    """Which of the user's columns became what. `key` is the table's, such as "brood"."""
    rows = []
    for name, header in table.headers.items():
        parts = header.split(" + ")
        rows += [(part, f"{name}, summed" if len(parts) > 1 else name) for part in parts]
    if "population" not in table.headers:
        rows.insert(0, ("(none)", "population, from the name of the file or sheet, or from the config"))
    for name in table.frame:
        if name in table.spread:
            summed = "" if "recruits" in table.headers else ", summed"
            rows.append((name, f"recruits of age {table.spread[name]}{summed}"))
        elif name not in {*table.headers, *(header for header, _ in rows), "population", "recruits"}:
            rows.append((name, "extra column"))
    return pd.DataFrame([(key, *row) for row in rows], columns=["table", "header", "read_as"])


def overview(dataset: Dataset) -> Outputs:
    """The tables "columns" and "series", and warnings about series that look wrong."""
    series, tables = _series(dataset), {}
    if columns := [column_table(*item) for item in dataset.tables.items()]:
        tables["columns"] = pd.concat(columns, ignore_index=True)
    if len(dataset.brood):
        tables["series"] = series.round(2).reset_index()
    readings = [_reading(dataset, key) for key in _KINDS if key in dataset.tables]
    return Outputs(tables, readings + _concerns(dataset.brood, series))


def extent(dataset: Dataset, key: str) -> str:
    """How much the table `key` gives: "14 return years, 9 broods, 2001 to 2009"."""
    rows = dataset.tables.get(key, dataset.tables.get("runs"))
    assert rows
    if key == "returns_by_age":
        return count(rows.frame["year" if "year" in rows.frame else "brood_year"].nunique(), "year")
    if "spawners" not in rows.frame or key == "parameters":
        return count(len(rows.frame), "row")
    counted = rows.frame.dropna(subset="spawners")
    parts = [] if key == "brood" else [count(len(counted), "return year")]
    if key != "escapement" and len(dataset.brood):
        counted = dataset.brood
        parts.append(count(len(counted), "brood"))
    if (populations := counted["population"].nunique()) > 1:
        parts.insert(0, count(populations, "population"))
    if len(counted):
        years = counted["brood_year" if "brood_year" in rows.headers or counted is dataset.brood else "year"]
        parts.append(f"{years.min()} to {years.max()}")
    return ", ".join(parts)


def _reading(dataset: Dataset, key: str) -> Note:
    """One line on what a table of counts was taken to be."""
    table = dataset.tables[key]
    headers = {name: table.headers[name] for name in _COUNTS if name in table.headers}
    if key == "brood":
        headers.setdefault("recruits", f"the sum of {listing(table.spread, 4)}")
    elif table.spread:
        headers["ages"] = table.headers.get("age") or listing(table.spread, 4)
    elif ages := [header for name, header in table.headers.items() if re.fullmatch(r"age_\d+", name)]:
        headers["ages"] = listing(ages, 4)
    sources = ", ".join(f"{name.replace('_', ' ')} from {header}" for name, header in headers.items())
    text = f"Read {table.label} as {_KINDS[key]}: {sources}, {extent(dataset, key)}."
    return info("read_as", text, file=table.label, key=f"data.{key}", headers=headers)


def _series(dataset: Dataset) -> pd.DataFrame:
    brood = dataset.brood
    groups = brood.groupby("population")
    series = pd.DataFrame(
        {
            "rows": groups.size(),
            "first_year": groups["brood_year"].min(),
            "last_year": groups["brood_year"].max(),
            "dropped": pd.Series(Counter(row.population for row in dataset.outputs.dropped), dtype="int64"),
        }
    ).reindex(dataset.populations.index)
    series = series.fillna({"rows": 0, "dropped": 0}).astype("Int64")
    series["contrast"] = groups["spawners"].max() / groups["spawners"].min()
    series["max_recruits_per_spawner"] = (
        (brood["recruits"] / brood["spawners"]).groupby(brood["population"]).max()
    )
    return series.rename_axis("population")


def _concerns(brood: pd.DataFrame, series: pd.DataFrame) -> list[Note]:
    notes = []
    flat = series.loc[series["contrast"] < LEAST_CONTRAST, "contrast"].sort_values()
    if len(flat):
        text = (
            f"Little contrast in spawners: the largest count is under {LEAST_CONTRAST} times the smallest in "
            f"{listing(f'{name} ({ratio:.1f})' for name, ratio in flat.items())}. "
            "Such data say little about capacity, which then rests on its prior."
        )
        notes.append(warning("little_contrast", text, contrast=flat.to_dict()))
    for column in ("spawners", "recruits"):
        times = brood.groupby(["population", column]).size().sort_values(ascending=False, kind="stable")
        repeated = times[(times > MOST_REPEATS) & ~times.index.get_level_values(0).duplicated()]
        if len(repeated):
            cases = listing(f"{name} ({value:,.10g} in {n} broods)" for (name, value), n in repeated.items())
            text = f"Repeated values of {column}: {cases}. They may be rounded guesses, or filled in."
            notes.append(
                warning("repeated_values", text, column=column, values=dict(repeated.index.tolist()))
            )
    ratio = brood["recruits"] / brood["spawners"]
    low, high = PLAUSIBLE_RECRUITS_PER_SPAWNER
    for what, odd in (
        (f"over {high}", ratio[ratio > high].sort_values(ascending=False, kind="stable")),
        (f"under {low}", ratio[ratio < low].sort_values(kind="stable")),
    ):
        if len(odd):
            rows = brood.loc[odd.index, ["population", "brood_year"]].assign(ratio=odd)
            cases = listing(
                f"{row.population} {row.brood_year} ({row.ratio:{',.1f' if row.ratio > 1 else '.2g'}})"
                for row in rows.itertuples()
            )
            text = (
                f"Implausible recruits per spawner, {what}, in {count(len(odd), 'brood')}: {cases}. "
                "They are fitted as they stand: check the counts and their units."
            )
            notes.append(warning("implausible_productivity", text, broods=rows.to_dict("records")))
    same = (ratio == 1).groupby(brood["population"]).sum()
    if copied := list(same.index[same > MOST_REPEATS]):
        text = (
            f"Recruits equal spawners in several broods of {listing(copied)}. "
            "Check that they are not one column copied into the other."
        )
        notes.append(warning("recruits_equal_spawners", text, populations=copied))
    odd_years = brood.loc[~brood["brood_year"].between(*PLAUSIBLE_YEARS), ["population", "brood_year"]]
    if len(odd_years):
        cases = listing(f"{row.population} {row.brood_year}" for row in odd_years.itertuples())
        text = f"Brood years that do not look like calendar years: {cases}. Write them with four digits."
        notes.append(warning("implausible_years", text, broods=odd_years.to_dict("records")))
    return notes

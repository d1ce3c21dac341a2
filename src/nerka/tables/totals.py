"""A brood's total recruits, from a table that gives them by age."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.config.data import TableSource
from nerka.tables.completeness import Returns, returned, usual_shares
from nerka.tables.notes import advice, info, warning
from nerka.tables.schema import Table
from nerka.tables.settings import setting, with_columns

_KEY = "data.brood"


def with_totals(table: Table, source: TableSource, min_returned: float) -> Table:
    """Take recruits from the file's own total, or else the sum of ages, and empty the incomplete ones."""
    frame = table.frame
    by_age = frame[list(table.spread)]
    totals = sums = by_age.sum(axis=1, min_count=1)
    if "recruits" in frame:
        # Of several sheets, some may have no total column.
        has_total = frame["recruits"].notna().groupby(frame["population"]).transform("any")
        totals = frame["recruits"].where(has_total, sums)
        _compare_totals(table, source, sums)
    # A total well above its ages does not rest on them alone, so their gaps say nothing of it.
    stands_alone = (totals > 1.05 * sums.fillna(0)).to_numpy()

    recruits, counts = totals.to_numpy(copy=True), by_age.to_numpy(dtype=float)
    years, ages = frame["brood_year"].to_numpy(), np.array(list(table.spread.values()))
    pooled = usual_shares(counts)
    lacking = np.zeros(len(frame), dtype=bool)
    given = source.last_return_year and min(source.last_return_year, source.as_of or source.last_return_year)
    reasons: dict[Hashable, str] = dict(table.reasons)
    for population, rows in frame.groupby("population", sort=False).indices.items():
        rows = rows[np.argsort(years[rows])]
        if pooled is None or not (counts[rows] > 0).any():
            continue
        returns = returned(years[rows], ages, counts[rows], given, pooled)
        short = (returns.share < min_returned - 1e-9) & ~stands_alone[rows]
        if given is not None:
            short |= returns.due < min_returned - 1e-9
        share = np.where(stands_alone[rows], returns.due, returns.share)
        for i in np.flatnonzero(short & ((share > 0) | (returns.due < min_returned))):
            reasons[rows[i]] = (
                f"incomplete brood: the ages counted up to {returns.last_year} usually make up "
                f"{np.floor(share[i] * 100):.0f}% of recruits, under the {min_returned * 100:g}% needed"
            )
        lost = years[rows][short & (recruits[rows] > 0)].tolist()
        table.outputs.notes += _notes(str(population), returns, lost, inferred=given is None)
        recruits[rows[short]] = np.nan
        lacking[rows] = (returns.share < 1 - 1e-9) & ~stands_alone[rows]
    if (lacking := lacking & (recruits > 0)).any():
        cases = listing(
            f"{name} {year}" for name, year in zip(frame["population"][lacking], years[lacking], strict=True)
        )
        text = f"A rare age is empty or has yet to return in {cases}. Such broods are used as they stand."
        table.outputs.notes.append(
            info(
                "rare_age_lacking",
                f"{table.label}: {text}",
                broods=int(lacking.sum()),
                populations=list(frame["population"][lacking].unique()),
            )
        )
    frame = frame.drop(columns="recruits", errors="ignore")
    frame.insert(3, "recruits", recruits)
    return replace(table, frame=frame, reasons=reasons)


def _notes(population: str, returns: Returns, lost: list[int], inferred: bool) -> list[Note]:
    notes = []
    if lost:
        text = f"{population}: left out as incomplete: brood {listing(lost)}."
        if inferred and max(lost) > returns.last_year - 10:
            line = setting(_KEY, "last_return_year = YEAR")
            text += f" The last return year seems to be {returns.last_year}; if it is not, {line}."
        notes.append(info("incomplete_broods", text, population, broods=lost, last_year=returns.last_year))
    for code, years, outcome in (
        ("year_uncounted", returns.uncounted_years, "which is taken as not counted"),
        (
            "year_empty",
            returns.empty_years,
            "which is taken as true. If nobody counted, leave those cells empty",
        ),
    ):
        if years:
            text = f"{population} has no fish of any age in return year {listing(years)}, {outcome}."
            notes.append(warning(code, text, population, years=years))
    return notes


def _compare_totals(table: Table, source: TableSource, sums: pd.Series) -> None:
    frame = table.frame
    excess = (frame["recruits"] - sums)[(sums > 0) & frame["recruits"].notna()]
    rounding = np.maximum(0.5 * (len(table.spread) + 1), 1e-4 * sums[excess.index])
    differs = excess[excess.abs() > rounding]
    if differs.empty:
        return
    header = table.headers["recruits"]
    worst = (differs / sums[differs.index]).abs().idxmax()
    where = listing(
        f"{population} {listing(rows)}"
        for population, rows in frame.loc[differs.index].groupby("population")["brood_year"]
    )
    has_bad_ages = any(note.code == "read_as_blank" for note in table.outputs.notes)
    if (differs > 0).all() and (has_bad_ages or len(differs) > 0.6 * len(excess)):
        text = (
            f"{table.label}: the total '{header}' is more than the sum of the age columns in {len(differs)} "
            f"of {count(len(excess), 'row')}, as when some ages have no column. The total is used."
        )
        table.outputs.notes.append(
            info(
                "total_above_ages",
                text,
                column=header,
                rows=len(differs),
                populations=list(frame.loc[differs.index, "population"].unique()),
            )
        )
        return
    text = (
        f"{table.label}: the total '{header}' differs from the sum of the age columns in "
        f"{count(len(differs), 'row')}: {where}. It differs most at {table.where(worst)}: "
        f"{frame.at[worst, 'recruits']:,.0f} against {sums[worst]:,.0f}. The total is used; to use the sum"
    )
    settings = with_columns(source, recruits=list(table.spread))
    table.outputs.notes.append(
        advice("total_differs", text, _KEY, settings, column=header, rows=len(differs))
    )

"""The assessment in words and rounded numbers, as the terminal, a notebook and the report show it."""

import math

import pandas as pd

from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.common.numbers import chance, percent, significant
from nerka.results import cautions
from nerka.results.assessment import NOT_ASSESSED

BENCHMARKS = {"sgen1": "Sgen", "smsy": "Smsy", "umsy": "Umsy"}


def worst_first(assessment: pd.DataFrame) -> pd.DataFrame:
    """From the surest red to the surest green; then by rapid status, and then by name."""
    order = {zone: position for position, zone in enumerate(ZONES)}
    keys = pd.DataFrame(
        {
            "status": assessment["status"].map(order),
            "lean": (assessment["p_green"] - assessment["p_red"]).round(2),
            "rapid": assessment["rapid_status"].map(order),
        }
    )
    return assessment.loc[keys.sort_values(list(keys), kind="stable").index]


def estimate(row: pd.Series, name: str) -> tuple[str, str]:
    """A benchmark's median, and its 95% interval. Both ends are in full, so neither can be misread."""
    if math.isnan(row[name]):
        return "", ""
    show = percent if name == "umsy" else significant
    return show(row[name]), f"{show(row[f'{name}_q2.5'])} to {show(row[f'{name}_q97.5'])}"


def colour(row: pd.Series) -> tuple[str, str]:
    """The status, and its chance."""
    return row["status"], chance(row[f"p_{row['status']}"]) if row["status"] in ZONES else ""


def goal(row: pd.Series) -> str:
    """The goal range, or where there is none, the best chance that any escapement has."""
    if not math.isnan(row["goal_low"]):
        return f"{significant(row['goal_low'])} to {significant(row['goal_high'])}"
    return (
        ""
        if math.isnan(row["best_goal_chance"])
        else f"none (best chance {percent(math.floor(100 * row['best_goal_chance']) / 100)})"
    )


def period(assessment: pd.DataFrame) -> str:
    """The assessed years, or nothing if there are none."""
    years = assessment[["first_year", "last_year"]].dropna().head(1).to_numpy().ravel()
    return " to ".join(dict.fromkeys(map(str, years)))


def tally(colours: pd.Series) -> str:
    """How many populations have each colour."""
    found = colours.fillna(NOT_ASSESSED).value_counts()
    others = [f"{number:,} {name}" for name, number in found.items() if name not in ZONES]
    return listing([*(f"{found.get(zone, 0):,} {zone}" for zone in ZONES), *others])


def said_once(assessment: pd.DataFrame) -> list[str]:
    """A sentence for each caution that nearly every population carries, which their rows then leave out."""
    whole = count(len(assessment), "population")
    return [
        f"“{k.capitalize()}” holds for {n:,} of the {whole}."
        for k, n in cautions.shared_by_most(assessment).items()
    ]


def own_cautions(assessment: pd.DataFrame) -> pd.Series:
    """Each row's cautions, as a list, without those that are said once."""
    shared = cautions.shared_by_most(assessment)
    return (
        assessment["cautions"]
        .astype(object)
        .map(lambda cell: [x for x in cautions.split(cell) if x not in shared])
    )


def as_text(assessment: pd.DataFrame, intervals: bool = True) -> pd.DataFrame:
    """Every row as text, without the columns that have nothing to show."""

    def bracketed(first: str, second: str = "") -> str:
        return f"{first} ({second})" if second else first

    rows = [
        {
            "Population": row["population"],
            "Status": bracketed(*colour(row))
            if pd.notna(row["first_year"]) and pd.notna(row["model"])
            else "",
            "Rapid status": row["rapid_status"] if pd.notna(row["rapid_status"]) else "",
            "Spawners": "" if math.isnan(row["spawners"]) else significant(row["spawners"]),
            **{label: bracketed(*estimate(row, name)[: 1 + intervals]) for name, label in BENCHMARKS.items()},
            "Goal range": goal(row),
            "Cautions": cautions.SEPARATOR.join(cautions.split(row["cautions"])),
        }
        for _, row in assessment.iterrows()
    ]
    table = pd.DataFrame(rows, index=assessment.index)
    return table.loc[:, (table != "").any()]

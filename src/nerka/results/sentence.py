"""Each population's status in one plain sentence, which the terminal, the report and the workbook share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.common.numbers import fish, percent
from nerka.results.stored import StoredRun, config_of

_PURPOSES = {
    "sgen1": "the {} needed to rebuild in one generation",
    "sgen2": "the {} needed to rebuild in two generations",
    "smsy": "the {} needed for the largest sustained catch",
    "0.8smsy": "{}, which is 80% of the number needed for the largest sustained catch",
    "smax": "the {} needed for the largest returns",
}


def years(first: int, last: int) -> str:
    """A span of years, which may be one."""
    return str(last) if first == last else f"{first} to {last}"


def rapid_sentence(row: Mapping[str, Any] | pd.Series) -> str:
    """The rapid status with its reason, and with its own average where that is not the one of status."""
    text = f"Rapid status is {row['rapid_status']}: {row['rapid_reason']}"
    if row["mean"] == "arithmetic" and pd.notna(row["rapid_spawners"]):
        return f"{text}, with a geometric mean of {fish(row['rapid_spawners'])} in the last generation."
    return f"{text}."


def _abundance(row: Mapping[str, Any], unit: str, counts: list[float] | None) -> str:
    first, last = int(row["first_year"]), int(row["last_year"])
    text = f"About {fish(row['spawners'])} {unit}" if row["spawners"] else f"No {unit}"
    if first == last:
        return f"{text} in {last}"
    text += f"{' a year' if row['spawners'] else ''} in {years(first, last)}"
    if counts and row["spawners"]:
        return f"{text} (from counts of {listing(f'{number:,.0f}' for number in counts)})"
    return (
        f"{text} ({count(int(row['n_years']), 'year')} counted)" if row["n_years"] <= last - first else text
    )


def _benchmark(row: Mapping[str, Any], end: str, kind: str) -> str:
    if row[f"{end}_source"] == "given":
        return f"the given {end} benchmark of {fish(row[end])}"
    text = _PURPOSES[kind].format(fish(row[end]))
    return f"{text} at long-run productivity" if row[f"{end}_source"] == "long-run" else text


def _comparison(row: Mapping[str, Any], lower: str, upper: str) -> str:
    """How the spawners stand to the median benchmarks, unless those would suggest another colour."""
    colour, spawners = row["status"], row["spawners"]
    if colour == "red" and spawners < row["lower"]:
        return f"below {lower}"
    if colour == "amber" and row["lower"] <= spawners < row["upper"]:
        return f"above {lower} but below {upper}"
    if colour == "green" and spawners >= max(row["lower"], row["upper"]):
        return f"above {upper}"
    if colour == "red" and row["umsy"] == 0:
        return "and it probably cannot replace itself even with no fishing"
    medians = f" of {fish(row['lower'])} and {fish(row['upper'])}" if row["upper"] > 0 else ""
    chance = percent(row[f"p_{colour}"])
    return f"against uncertain benchmarks{medians}, and this colour has only a {chance} chance"


def sentences(run: StoredRun, assessment: pd.DataFrame) -> list[str]:
    """One for each row. Where a zero weighs on a geometric mean, the sentence lists the counts."""
    config = config_of(run)
    unit = "effective females" if config.capacity.brood_counts == "effective_females" else "spawners"
    listed: dict[str, list[float]] = {}
    if "status_counts" in run.tables:
        counts = run.table("status_counts").query("assessed").dropna(subset="spawners")
        with_zeros = counts.loc[counts["spawners"] == 0, "population"]
        geometric = assessment.loc[assessment["mean"] == "geometric", "population"]
        counts = counts[counts["population"].isin(with_zeros) & counts["population"].isin(geometric)]
        listed = counts.groupby("population")["spawners"].agg(list).to_dict()

    def sentence(row: Mapping[str, Any]) -> str:
        parts = [] if row["status"] in ZONES else [f"Not assessed: {row['reason']}."]
        if pd.isna(row["spawners"]):
            return parts[0]
        abundance = _abundance(row, unit, listed.get(row["population"]))
        if row["status"] in ZONES:
            lower = _benchmark(row, "lower", config.status.lower)
            upper = _benchmark(row, "upper", config.status.upper)
            return f"{row['status'].capitalize()}. {abundance}, {_comparison(row, lower, upper)}."
        parts.append(f"{abundance}.")
        if row["rapid_status"] in ZONES:
            parts.append(rapid_sentence(row))
        return " ".join(parts)

    return [sentence(row) for row in assessment.to_dict("records")]

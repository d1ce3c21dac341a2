"""The assessment in words and rounded numbers, as the terminal, a notebook and the report show it."""

import math

import pandas as pd

from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.common.numbers import chance, fish, percent
from nerka.results import cautions
from nerka.results.assessment import NOT_ASSESSED
from nerka.results.leading import lead
from nerka.results.sentence import rapid_sentence, years
from nerka.results.stored import StoredRun, config_of

BENCHMARKS = {"sgen1": "Sgen", "smsy": "Smsy", "umsy": "Umsy"}


def worst_first(assessment: pd.DataFrame) -> pd.DataFrame:
    """From the surest red to the surest green, with rapid status standing in for a missing colour."""
    order = {zone: position for position, zone in enumerate(ZONES)}
    keys = pd.DataFrame(
        {
            "status": assessment["status"].map(order).fillna(assessment["rapid_status"].map(order)),
            "lean": (assessment["p_green"] - assessment["p_red"]).round(2),
            "rapid": assessment["rapid_status"].map(order),
        }
    )
    return assessment.loc[keys.sort_values(list(keys), kind="stable").index]


def estimate(row: pd.Series, name: str) -> tuple[str, str]:
    """A benchmark's median, and its 95% interval. Both ends are in full, so neither can be misread."""
    if math.isnan(row[name]):
        return "", ""
    show = percent if name == "umsy" else fish
    return show(row[name]), f"{show(row[f'{name}_q2.5'])} to {show(row[f'{name}_q97.5'])}"


def has_status(row: pd.Series) -> bool:
    """Whether it has a colour, or a model that was asked for one."""
    return row["status"] in ZONES or (pd.notna(row["first_year"]) and pd.notna(row["model"]))


def stand_in(row: pd.Series) -> str:
    """The rapid status of a population that has no colour. Otherwise nothing, so that each shows only one."""
    return "" if row["status"] in ZONES or pd.isna(row["rapid_status"]) else row["rapid_status"]


def colour(row: pd.Series) -> tuple[str, str]:
    """The status, and its chance."""
    return row["status"], chance(row[f"p_{row['status']}"]) if row["status"] in ZONES else ""


def goal(row: pd.Series) -> str:
    """The goal range, or where there is none, the best chance that any escapement has."""
    if not math.isnan(row["goal_low"]):
        return f"{fish(row['goal_low'])} to {fish(row['goal_high'])}"
    return (
        ""
        if math.isnan(row["best_goal_chance"])
        else f"none (best chance {percent(math.floor(100 * row['best_goal_chance']) / 100)})"
    )


def harvest(row: pd.Series) -> str:
    """The mean harvest rate of the assessed years, if it is known."""
    return "" if math.isnan(row["exploitation_rate"]) else percent(row["exploitation_rate"])


def capitalised(phrase: str) -> str:
    """With a capital first letter. Unlike str.capitalize, it leaves Umsy as it is."""
    return phrase[:1].upper() + phrase[1:]


def known_by(run: StoredRun) -> str:
    """A sentence for a run with `as_of`, and otherwise nothing."""
    year = config_of(run).as_of
    return "" if year is None else f"Only what was known at the end of {year} is used."


def source(run: StoredRun, assessment: pd.DataFrame) -> str:
    """Which model leads and why, and which of its curves the benchmarks describe."""
    config = config_of(run)
    text = "Benchmarks are from {}, because {}.".format(*lead(run))
    text += f" They are those of the {config.benchmarks.curve} curve"
    text += ", at recent productivity." if (assessment["productivity"] == "recent").any() else "."
    if config.capacity.brood_counts == "effective_females":
        text += " Spawners are effective females."
    return text


def averaging(run: StoredRun, assessment: pd.DataFrame) -> str:
    """Which spawners status compares, as a sentence. It is empty for a run with no status."""
    options = config_of(run).status
    assessed = assessment.dropna(subset="first_year")
    if assessed.empty:
        return ""
    if not options.by_generation:
        first, last = assessed[["first_year", "last_year"]].iloc[0]
        return f"Spawners are the {options.fixed_mean} mean of {years(first, last)}."
    text = "Spawners are the geometric mean of the last generation"
    if (assessed.dropna(subset="spawners")["mean"] == "arithmetic").any():
        text += ", or where the counts cycle, the arithmetic mean of whole cycles"
    return f"{text}."


def headline(assessment: pd.DataFrame) -> str:
    """The counts by colour. Rapid status stands in for the populations that have none."""
    coloured = assessment["status"].isin(ZONES)
    rapid = assessment.loc[~coloured, "rapid_status"]
    sentences = [f"Status: {tally(assessment['status'])}."] if coloured.any() else []
    if rapid.isin(ZONES).any():
        sentences.append(f"Rapid status{' of those not assessed' if sentences else ''}: {tally(rapid)}.")
    return " ".join(sentences)


def second_opinions(row: pd.Series) -> list[str]:
    """A sentence for each other way of judging the population that gives another colour."""
    if row["status"] not in ZONES:
        return []
    opinions = []
    if row["model_status"] in ZONES and row["model_status"] != row["status"]:
        opinions.append(f"Against the model's benchmarks it would be {row['model_status']}.")
    if row["rapid_status"] in ZONES and row["rapid_status"] != row["status"]:
        opinions.append(rapid_sentence(row))
    return opinions


def tally(colours: pd.Series) -> str:
    """How many populations have each colour."""
    numbers = colours.fillna(NOT_ASSESSED).value_counts()
    others = [f"{number:,} {name}" for name, number in numbers.items() if name not in ZONES]
    return listing([*(f"{numbers.get(zone, 0):,} {zone}" for zone in ZONES), *others])


def said_once(assessment: pd.DataFrame) -> list[str]:
    """A sentence for each caution that nearly every population carries, which their rows then leave out."""
    whole = count(len(assessment), "population")
    return [
        f"“{capitalised(phrase)}” holds for {number:,} of the {whole}."
        for phrase, number in cautions.shared_by_most(assessment).items()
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
            "Status": bracketed(*colour(row)) if has_status(row) else "",
            "Rapid status": stand_in(row),
            "Spawners": "" if math.isnan(row["spawners"]) else fish(row["spawners"]),
            **{label: bracketed(*estimate(row, name)[: 1 + intervals]) for name, label in BENCHMARKS.items()},
            "Harvest rate": harvest(row),
            "Goal range": goal(row),
            "Cautions": cautions.SEPARATOR.join(cautions.split(row["cautions"])),
        }
        for _, row in assessment.iterrows()
    ]
    table = pd.DataFrame(rows, index=assessment.index)
    return table.loc[:, (table != "").any()]

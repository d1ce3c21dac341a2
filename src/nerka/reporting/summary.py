"""The report's first page. Every number on it comes from assessment.csv."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from string import ascii_lowercase

import pandas as pd

from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.common.numbers import percent, significant
from nerka.reporting.formats import Cell, Table
from nerka.results import answer, cautions
from nerka.results.leading import lead
from nerka.results.run import Run
from nerka.results.stored import config_of

MEANINGS = {
    "Sgen": "Sgen is the escapement that rebuilds to Smsy in one generation with no fishing.",
    "Smsy": "Smsy is the escapement that gives maximum sustained yield.",
    "Umsy": "Umsy is the harvest rate that takes maximum sustained yield.",
}
LIMITS = {"sgen1": "Sgen", "sgen2": "Sgen2", "smsy": "Smsy", "0.8smsy": "80% of Smsy", "smax": "Smax"}
LETTERS = dict(zip(cautions.TESTS, ascii_lowercase, strict=False))
"""On paper, a letter stands for each caution, so that the table keeps to one line a population."""
_NAMED = 3  # populations in a title


def title(run: Run) -> str:
    """What was assessed."""
    names = list(run.assessment["population"]) or list(run.table("populations")["population"])
    who = listing(names) if 0 < len(names) <= _NAMED else count(len(names), "salmon population")
    return (
        f"{'Benchmarks and status' if run.models else 'Assessment'} of {who}" if names else "Simulation study"
    )


def scope(run: Run) -> str:
    """The date, and the data."""
    day = datetime.fromisoformat(run.manifest.get("finished") or datetime.now(UTC).isoformat())
    sources = [x.get("path") or x.get("url") for x in run.manifest["config"]["data"].values() if x]
    files = listing(dict.fromkeys(name.replace("\\", "/").rpartition("/")[2] for name in sources if name))
    text = f"{day.day} {day:%B %Y}.{f' From {files}.' if files else ''}"
    if len(brood := run.table("brood")) and run.models:
        text += f" {count(len(brood), 'brood')}, {brood['brood_year'].min()} to {brood['brood_year'].max()}."
    return text if run.models else f"{text} No spawner-recruit model was fitted."


def goal_rule(run: Run) -> str:
    """What the goal range is."""
    goal = config_of(run).goal
    return (
        f"The goal range holds the escapements with at least {percent(goal.chance)} probability of "
        f"{percent(goal.yield_share)} of maximum sustained yield."
    )


def basis(run: Run) -> list[str]:
    """Which model leads and why, and how to read the table."""
    table, config, said = run.assessment, config_of(run), []
    if run.models:
        recent = " They describe recent productivity." * bool((table["productivity"] == "recent").any())
        females = " Spawners are effective females." * (config.capacity.brood_counts == "effective_females")
        said.append("Benchmarks are from {}, because {}.".format(*lead(run)) + recent + females)
        said += [*MEANINGS.values(), *[goal_rule(run)] * ("goals" in run.tables)]
    if run.models and answer.period(table):
        said.append(
            f"Status is red when the {config.status.mean} mean of spawners is below "
            f"{LIMITS[config.status.lower]}, green from {LIMITS[config.status.upper]} up, and amber between."
        )
    if table["rapid_status"].notna().any():
        said.append(
            "Rapid status is a screening result from the counts, and no Wild Salmon Policy assessment."
        )
    return said


def headlines(table: pd.DataFrame) -> list[str]:
    """The counts by colour, for more than one population."""
    return [
        f"{label}: {answer.tally(table[column])}."
        for label, column in (
            (f"Status in {answer.period(table)}", "status"),
            ("Rapid status", "rapid_status"),
        )
        if len(table) > 1 and table[column].isin(ZONES).any()
    ]


def status_cell(row: pd.Series) -> Cell:
    """The colour and its chance. It sorts from surely red to surely green."""
    word, chance = answer.colour(row)
    return Cell(
        word.capitalize(), row["p_green"] - row["p_red"] if chance else None, chance, zone=word * bool(chance)
    )


def benchmark_cell(row: pd.Series, name: str) -> Cell:
    """The median, above its 95% interval."""
    median, interval = answer.estimate(row, name)
    return Cell(median, row[name] if median else None, interval)


def cells(row: pd.Series) -> dict[str, Cell]:
    """One population's answer, without its cautions. A cell with nothing to show has no text."""
    rapid, spawners = row["rapid_status"] if pd.notna(row["rapid_status"]) else "", row["spawners"]
    return {
        "Status": status_cell(row) if pd.notna(row["first_year"]) and pd.notna(row["model"]) else Cell(""),
        "Rapid status": Cell(
            rapid.capitalize(), ZONES.index(rapid) if rapid in ZONES else None, zone=rapid * (rapid in ZONES)
        ),
        "Spawners": Cell("") if math.isnan(spawners) else Cell(significant(spawners), spawners),
        **{label: benchmark_cell(row, name) for name, label in answer.BENCHMARKS.items()},
        "Goal range": Cell(answer.goal(row), None if math.isnan(row["goal_low"]) else row["goal_low"]),
    }


def table(assessment: pd.DataFrame, anchors: Mapping[str, str]) -> Table:
    """One row a population, the worst first. A name leads to its page."""
    rows, own = [], answer.own_cautions(assessment)
    for index, row in answer.worst_first(assessment).iterrows():
        found, said = cells(row), own[index]
        rows.append(
            {"Population": Cell(row["population"], link=anchors.get(row["population"], ""))}
            | {key: found.pop(key) for key in ("Status", "Rapid status")}
            | {"Cautions": Cell(cautions.SEPARATOR.join(said), short=" ".join(LETTERS[x] for x in said))}
            | found
        )
    headers = [header for header in rows[0] if any(row[header].text for row in rows)]
    period = answer.period(assessment)
    caption = "Medians, with 95% intervals. " * (
        "Umsy" in headers
    ) + f"Spawners are the mean of {period}. " * bool(period)
    return Table(
        headers,
        [header not in ("Population", "Cautions") for header in headers],
        [[row[header] for header in headers] for row in rows],
        caption + "Each status has its chance." * ("Status" in headers),
    )

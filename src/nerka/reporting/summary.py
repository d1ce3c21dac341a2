"""The report's first page. Every number on it comes from assessment.csv."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from string import ascii_letters

import pandas as pd

from nerka.analyses.view import View
from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.common.numbers import fish, percent
from nerka.reporting.formats import Cell, Table
from nerka.results import answer, cautions
from nerka.results.assessment import cautions_of
from nerka.results.reported import only_reported, reported_among, reported_assessment
from nerka.results.run import Run
from nerka.results.stored import config_of

MEANINGS = {
    "Sgen": "Sgen is the escapement that rebuilds to Smsy in one generation with no fishing.",
    "Smsy": "Smsy is the escapement that gives maximum sustained yield.",
    "Umsy": "Umsy is the harvest rate that takes maximum sustained yield.",
}
LIMITS = {"sgen1": "Sgen", "sgen2": "Sgen2", "smsy": "Smsy", "0.8smsy": "80% of Smsy", "smax": "Smax"}
LETTERS = dict(zip(cautions.CAUTIONS, ascii_letters, strict=False))
"""On paper, a letter stands for each caution, so that the table keeps to one line a population."""
_COLOURS = (
    "Spawners are the salmon that come back and reach the spawning grounds. Their number is compared with "
    "two benchmarks. Red is below the lower one, and means that the population needs to rebuild. Green is at "
    "or above the upper one, and means a healthy number. Amber is in between, and calls for care."
)
_NAMED = 3  # populations in a title, and with their sentence in a headline


def subject(run: Run) -> str:
    """The populations that are reported, by name if they are few."""
    names = reported_among(run, list(run.assessment["population"]) or run.table("populations")["population"])
    return listing(names) if len(names) <= _NAMED else count(len(names), "salmon population")


def title(run: Run) -> str:
    """What was assessed."""
    if not (who := subject(run)):
        return "Simulation study"
    return f"{'Benchmarks and status' if run.models else 'Assessment'} of {who}"


def finished(run: Run) -> datetime:
    """When the run finished, which is now for one that is under way."""
    return datetime.fromisoformat(run.manifest.get("finished") or datetime.now(UTC).isoformat())


def scope(run: Run) -> str:
    """The date, the files, and the broods that the leading model was fitted to."""
    day = finished(run)
    sources = [x.get("path") or x.get("url") for x in run.manifest["config"]["data"].values() if x]
    files = listing(dict.fromkeys(name.replace("\\", "/").rpartition("/")[2] for name in sources if name))
    sentences = [f"{day.day} {day:%B %Y}.", f"From {files}." if files else "", answer.known_by(run)]
    if run.models:
        broods = View(run).problem
        whose = f" of {count(len(broods.populations), 'population')}" if len(broods.populations) > 1 else ""
        period = f"{broods.years.min()} to {broods.years.max()}"
        sentences.append(f"The model was fitted to {count(len(broods.rows), 'brood')}{whose}, {period}.")
    else:
        sentences.append("No spawner-recruit model was fitted.")
    return " ".join(filter(None, sentences))


def goal_rule(run: Run) -> str:
    """What the goal range is."""
    goal = config_of(run).goal
    floor = ", and none below the lower benchmark" if "cautions" in run.tables else ""  # not in older runs
    return (
        f"The goal range holds the escapements with at least {percent(goal.chance)} probability of "
        f"{percent(goal.yield_share)} of maximum sustained yield{floor}."
    )


def meaning(run: Run) -> str:
    """What the colours mean, in words that need no knowledge of the methods. It is empty with no colour."""
    return _COLOURS if reported_assessment(run)["status"].isin(ZONES).any() else ""


def basis(run: Run) -> list[str]:
    """Which model leads and why, and how to read the table."""
    table = reported_assessment(run)
    options = config_of(run).status
    sentences = []
    if run.models:
        sentences += [answer.source(run, table), *MEANINGS.values()]
    if "goals" in run.tables:
        sentences.append(goal_rule(run))
    if run.models and "status" in run.tables:
        sentences.append(
            f"Status is red below {LIMITS[options.lower]}, green from {LIMITS[options.upper]} up, "
            "and amber between."
        )
    if table[["lower_source", "upper_source"]].isin(["given"]).any(axis=None):
        sentences.append("Where the populations table gives benchmarks, they decide the colour.")
    if table["rapid_status"].notna().any():
        sentences.append(
            "Rapid status is a screening result from the counts, and no Wild Salmon Policy assessment."
        )
    return sentences


def headlines(table: pd.DataFrame) -> list[str]:
    """The answers in a few lines: each population's sentence, or for many the counts by colour."""
    status = [answer.headline(table)] if len(table) > 1 else []
    if len(table) <= _NAMED:
        status += [
            f"{row.population}: {row.sentence}" for row in table.dropna(subset="first_year").itertuples()
        ]
    return [line for line in status if line]


def caution_key(run: Run) -> list[tuple[str, str, int, str]]:
    """Each caution's letter, phrase, number of populations and test, or a lone population's finding."""
    assessment = reported_assessment(run)
    shared = cautions.shared_by_most(assessment)
    explained = only_reported(run, cautions_of(run))
    findings = explained.set_index("caution")["finding"] if len(assessment) == 1 else {}
    key = []
    for phrase, number in cautions.tally(assessment).items():
        test, advice = cautions.CAUTIONS[phrase]
        letter = "" if phrase in shared else LETTERS[phrase]
        key.append((letter, answer.capitalised(phrase), number, f"{findings.get(phrase, test)} {advice}"))
    return key


def status_cell(row: pd.Series) -> Cell:
    """The colour and its chance. It sorts from surely red to surely green."""
    word, chance = answer.colour(row)
    if not chance:
        return Cell(word.capitalize())
    return Cell(word.capitalize(), row["p_green"] - row["p_red"], chance, zone=word)


def benchmark_cell(row: pd.Series, name: str) -> Cell:
    """The median, above its 95% interval."""
    median, interval = answer.estimate(row, name)
    return Cell(median, row[name] if median else None, interval)


def cells(row: pd.Series) -> dict[str, Cell]:
    """One population's answer, without its cautions. A cell with nothing to show has no text."""
    rapid = answer.stand_in(row)
    spawners = row["spawners"]
    harvest = answer.harvest(row)
    return {
        "Status": status_cell(row) if answer.has_status(row) else Cell(""),
        "Rapid status": Cell(rapid.capitalize(), ZONES.index(rapid), zone=rapid)
        if rapid in ZONES
        else Cell(rapid.capitalize()),
        "Spawners": Cell("") if math.isnan(spawners) else Cell(fish(spawners), spawners),
        **{label: benchmark_cell(row, name) for name, label in answer.BENCHMARKS.items()},
        "Harvest rate": Cell(harvest, row["exploitation_rate"] if harvest else None),
        "Goal range": Cell(answer.goal(row), None if math.isnan(row["goal_low"]) else row["goal_low"]),
    }


def table(run: Run, anchors: Mapping[str, str]) -> Table:
    """One row a population, the worst first. A name leads to its page."""
    assessment = reported_assessment(run)
    phrases = answer.own_cautions(assessment)
    in_words = len(assessment) > _NAMED and "status" in run.tables
    rows = []
    for index, row in answer.worst_first(assessment).iterrows():
        numbers = cells(row)
        letters = " ".join(LETTERS[phrase] for phrase in phrases[index])
        rows.append(
            {"Population": Cell(row["population"], link=anchors.get(row["population"], ""))}
            | {key: numbers.pop(key) for key in ("Status", "Rapid status")}
            | {"In words": Cell(row["sentence"] if in_words else "")}
            | {"Cautions": Cell(cautions.SEPARATOR.join(phrases[index]), short=letters)}
            | numbers
        )
    headers = [header for header in rows[0] if any(row[header].text for row in rows)]
    caption = [
        "Medians, with 95% intervals." if "Umsy" in headers else "",
        answer.averaging(run, assessment),
        "Each status has its chance." if "Status" in headers else "",
    ]
    return Table(
        headers,
        [header not in ("Population", "In words", "Cautions") for header in headers],
        [[row[header] for header in headers] for row in rows],
        " ".join(filter(None, caption)),
    )

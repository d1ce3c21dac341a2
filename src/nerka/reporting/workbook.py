"""results.xlsx: the assessment first, then what a reader needs to check it."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from nerka.common.files import atomic
from nerka.figures.counts import TINTS
from nerka.reporting import summary
from nerka.reporting.formats import settings
from nerka.results import answer, cautions
from nerka.results.assessment import cautions_of
from nerka.results.by_model import by_model
from nerka.results.fitted import model_in
from nerka.results.parameters import parameters
from nerka.results.reported import only_reported, reported_assessment
from nerka.results.run import Run
from nerka.results.sheets import Sheet, write_workbook
from nerka.results.stored import problem_of

_FISH, _SHARE, _YEAR = "[>=10]#,##0;[=0]0;0.0#", "0%", "0"
_MOST_ROWS = 30_000  # of a sheet of data
_INTERVAL = "The {} end of the 95% interval of {}."
_COLUMNS = {
    "population": ("Population", "", ""),
    "status": (
        "Status",
        "",
        "The most likely colour: red below the lower benchmark, green from the upper one up, and amber "
        "between.",
    ),
    "sentence": ("In words", "", "The status, with the spawners and the benchmarks that decide it."),
    "cautions": (
        "Cautions",
        "",
        "What could make the answer wrong, the gravest first. The Cautions sheet explains each.",
    ),
    **{
        f"p_{zone}": (f"Chance of {zone}", _SHARE, f"The share of posterior draws that are {zone}.")
        for zone in TINTS
    },
    "spawners": ("Spawners", _FISH, "The mean of the assessed years."),
    **{
        name + end: (
            f"{label}{part}",
            _SHARE if name == "umsy" else _FISH,
            _INTERVAL.format(side, label) if end else f"{summary.MEANINGS[label]} This is the median.",
        )
        for name, label in answer.BENCHMARKS.items()
        for end, part, side in (("", "", ""), ("_q2.5", ", 2.5%", "lower"), ("_q97.5", ", 97.5%", "upper"))
    },
    "exploitation_rate": ("Exploitation rate", _SHARE, "The mean of the assessed years."),
    "p_overexploited": ("Chance above Umsy", _SHARE, "The chance that this rate is above Umsy."),
    "goal_low": (
        "Goal, from",
        _FISH,
        "The least escapement in the goal range. It is empty if no escapement is likely enough to give the "
        "yield.",
    ),
    "goal_high": ("Goal, to", _FISH, "The greatest escapement in the goal range."),
    "best_goal_chance": (
        "Best chance of the goal's yield",
        _SHARE,
        "The highest chance of that yield at any escapement.",
    ),
    "lower": ("Lower benchmark", _FISH, "The median of the benchmark below which status is red."),
    "upper": ("Upper benchmark", _FISH, "The median of the benchmark from which status is green."),
    "rapid_status": (
        "Rapid status",
        "",
        "A screening result from the counts, after Pestal et al. (2023). It is no Wild Salmon Policy "
        "assessment.",
    ),
    "rapid_reason": ("Why that rapid status", "", "The rule of the decision tree that gave it."),
    "model_status": ("Status by the model alone", "", "The colour without any benchmarks that you gave."),
    "mean": ("Kind of mean", "", "How the spawners of the assessed years were averaged."),
    "first_year": ("First year", _YEAR, "The first of the assessed years."),
    "last_year": ("Last year", _YEAR, "The last of the assessed years."),
    "n_years": ("Years counted", _YEAR, "How many of those years have a count."),
    "last_count_year": ("Last count", _YEAR, "The year of the last count."),
    "model": ("Model", "", "The model that these numbers come from."),
    "weight": ("Stacking weight", _SHARE, "The model's share of “stacked”, by how well it predicts."),
    "reason": ("Reason", "", "Why there is no status, or what limits it."),
}
"""Each column's header, number format and meaning."""


_SUMMARY = {
    "population": "Population",
    "status": "Status",
    "sentence": "In words",
    "spawners": "Spawners a year",
    "lower": "Red below this many",
    "upper": "Green from this many",
    "sgen1": "Spawners to rebuild (Sgen)",
    "smsy": "Spawners for the largest catch (Smsy)",
    "umsy": "Harvest rate for the largest catch (Umsy)",
    "last_count_year": "Year of the last count",
    "cautions": "Cautions",
}


def _summary(assessment: pd.DataFrame) -> Sheet:
    """The sheet to print: a few columns, the worst population first."""
    shown = answer.worst_first(assessment)[list(_SUMMARY)].dropna(axis=1, how="all")
    formats = {header: _COLUMNS[column][1] for column, header in _SUMMARY.items() if _COLUMNS[column][1]}
    return Sheet("Summary", shown.rename(columns=_SUMMARY), formats, TINTS, wrap=True, one_page_wide=True)


def _formatted(name: str, table: pd.DataFrame, *first: str) -> Sheet:
    order = [column for column in dict.fromkeys([*first, *_COLUMNS]) if column in table]
    shown = table[[column for column in order if column in first or table[column].notna().any()]]
    formats = {header: form for header, form, _ in _COLUMNS.values() if form}
    return Sheet(name, shown.rename(columns=lambda column: _COLUMNS[column][0]), formats, TINTS, wrap=True)


def _definitions(run: Run, used: set[str]) -> Sheet:
    rows = [(header, text, name) for name, (header, _, text) in _COLUMNS.items() if text and header in used]
    rows += [
        (phrase, cautions.CAUTIONS[phrase].test, "cautions")
        for phrase in cautions.tally(reported_assessment(run))
    ]
    return Sheet(
        "Definitions", pd.DataFrame(rows, columns=["Term", "Meaning", "Column in the CSV files"]), wrap=True
    )


def _assumptions(run: Run) -> Iterator[tuple[str, str]]:
    basis = [summary.scope(run), answer.averaging(run, reported_assessment(run)), *summary.basis(run)]
    yield from (("Assessment", text) for text in basis if text)
    for model in run.models:
        description = model_in(run, model).describe(problem_of(run, model))
        yield f"Model {model}", "\n".join([description.summary, *description.equations])
    yield from ((row.level.capitalize(), row.text) for row in run.table("notes").itertuples())
    config = run.manifest["config"]
    shown = {key: config[key] for key in ("seed", "data", "benchmarks", "status", "goal") if key in config}
    yield from (("Setting", f"{key} = {x}") for key, x in settings(shown) if x not in (None, [], False))
    yield (
        "Software",
        f"nerka {run.manifest['versions']['nerka']}. manifest.json has every setting and version.",
    )


def write_results(run: Run, folder: Path) -> None:
    """A sheet with nothing to show is left out. So is one of data that is too long to read."""
    sheets = [_formatted("Assessment", table, "population")] if len(table := reported_assessment(run)) else []
    if run.models:
        sheets.append(_formatted("By model", by_model(run), "population", "model"))
    if sheets:
        sheets.insert(1, _definitions(run, {header for sheet in sheets for header in sheet.table}))
    if len(table):
        sheets.insert(0, _summary(table))
    if run.models:
        digits = dict.fromkeys(["Median", "2.5%", "97.5%"], "[>=100]#,##0;[>=0.01]0.00;General")
        sheets.append(Sheet("Parameters", parameters(run, table), digits))
    if len(explained := only_reported(run, cautions_of(run))):
        sheets.append(Sheet("Cautions", explained.rename(columns=str.capitalize), wrap=True))
    for name, title in {
        "capacity": "Lake capacity",
        "treatment": "Fertilization",
        "simulation": "Simulation",
        "goal_chances": "Your goals",
        "goal_record": "Years within your goals",
        "retrospective": "Past years",
        "forecast": "Forecast",
        "forecast_by_age": "Forecast by age",
        "forecast_total": "Forecast total",
        "rapid_status": "Rapid status",
        "percentile_benchmarks": "Percentile benchmarks",
        "brood": "Broods",
        "status_counts": "Counts",
        "populations": "Populations",
        "dropped": "Rows left out",
    }.items():
        if name in run.tables and 0 < len(table := run.table(name)) <= _MOST_ROWS and len(table.columns) > 1:
            large = [column for column, x in table.select_dtypes("floating").items() if x.abs().max() >= 3000]
            formats = dict.fromkeys(table.select_dtypes("floating"), "[>=100]0;0.00") | dict.fromkeys(
                large, "#,##0"
            )
            sheets.append(Sheet(title, table.dropna(axis=1, how="all"), formats, TINTS))
    sheets.append(Sheet("Assumptions", pd.DataFrame(_assumptions(run), columns=["About", "Text"]), wrap=True))
    with atomic(folder / "results.xlsx") as scratch:
        write_workbook(sheets, scratch)

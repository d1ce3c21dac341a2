"""What the terminal shows: progress on standard error, and a closing summary."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd
from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from nerka.common.errors import count, listing
from nerka.common.workspace import Progress
from nerka.results.run import Run

_MOST_WARNINGS = 12
_MOST_ROWS = 20


def _console() -> Console:
    """Users' text is never read as markup, and a message is not broken across lines."""
    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True, width=width)


@contextmanager
def progress() -> Iterator[Progress]:
    """Bars with the time left on a terminal; in a log, a line for each tenth of a step."""
    console = Console(stderr=True)
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(elapsed_when_finished=True),
    )
    tasks: dict[str, bars.TaskID] = {}
    tenths: dict[str, int] = {}
    with bars.Progress(*columns, console=console, disable=not console.is_terminal) as shown:

        def update(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = shown.add_task(label, total=total, completed=done)
            shown.update(tasks[label], completed=done, total=total)
            tenth = 10 * done // max(total, 1)
            if not console.is_terminal and tenths.get(label) != tenth:
                tenths[label] = tenth
                left = shown.tasks[tasks[label]].time_remaining
                console.out(f"{label}: {done}/{total}" + (f", about {left:.0f} s left" if left else ""))

        yield update


def _table(console: Console, frame: pd.DataFrame, formats: Mapping[str, str] = {}) -> None:
    table = Table(box=box.SIMPLE_HEAD)
    for name in frame:
        numeric = pd.api.types.is_numeric_dtype(frame[name])
        table.add_column(
            Text(name.replace("_", " ")), justify="right" if numeric else "left", overflow="fold"
        )
    for row in frame.to_dict("records"):
        styles = {name: formats.get(name, ".10g" if isinstance(x, float) else "") for name, x in row.items()}
        table.add_row(*(Text("" if pd.isna(x) else format(x, styles[name])) for name, x in row.items()))
    console.print(table, soft_wrap=False)


def _dropped(console: Console, dropped: pd.DataFrame, where: str) -> None:
    if len(dropped):
        kinds = dropped["reason"].str.partition(":")[0].value_counts()
        reasons = listing((f"{kind} ({number:,})" for kind, number in kinds.items()), 5)
        console.print(f"Dropped {count(len(dropped), 'row')}{where}: {reasons}.")


def _notes(console: Console, notes: pd.DataFrame) -> None:
    for level, text in zip(notes["level"], notes["text"], strict=True):
        label = ("Warning: ", "bold yellow") if level == "warning" else ("Note: ", "bold")
        console.print(Text.assemble(label, text))


def show_check(tables: Mapping[str, pd.DataFrame]) -> None:
    """Print what `nerka check` understood."""
    console = _console()
    models = tables["models"]
    shown = {
        **tables,
        "models": models if models["variant"].nunique() > 1 else models.drop(columns="variant"),
    }
    for name, title in {"columns": "Columns", "series": "Populations", "models": "Models to fit"}.items():
        if len(shown.get(name, ())):
            console.print(title, style="bold")
            _table(console, shown[name])
    _dropped(console, dropped := tables["dropped"], "")
    if len(dropped):
        dropped = dropped.sort_values(
            "reason", key=lambda why: why.str.endswith("not selected"), kind="stable"
        )
        _table(console, dropped.head(_MOST_ROWS).dropna(axis=1, how="all").drop(columns="table"))
    if len(dropped) > _MOST_ROWS:
        console.print("`nerka brood` writes the whole list to dropped.csv.")
    _notes(console, tables["notes"])
    console.print("The config and its tables are ready to run.")


def _fits(console: Console, run: Run) -> None:
    fits = run.table("diagnostics")
    table = fits[["model"]].assign(
        converged=fits["converged"].map({True: "yes", False: "NO"}),
        **{"R-hat": fits["max_r_hat"], "bulk ESS": fits["min_ess_bulk"], "tail ESS": fits["min_ess_tail"]},
        divergences=fits["divergences"],
    )
    if "compare" in run.tables:
        table = table.merge(run.table("compare")[["model", "elpd_diff", "weight"]], how="left")
    formats = {"R-hat": ".3f", "bulk ESS": ",.0f", "tail ESS": ",.0f", "elpd_diff": ".1f", "weight": ".2f"}
    _table(console, table, formats)
    if reused := [name for name, record in run.manifest["models"].items() if record["reused"]]:
        console.print(f"Reused the unchanged fit of {listing(reused, 20)}.")


def _capacity(console: Console, table: pd.DataFrame) -> None:
    console.print("Smax, with its 80% interval:")
    formats = dict.fromkeys(["q10", "q50", "q90"], ",.0f") | {"precision": ".2f"}
    _table(console, table[["population", "method", *formats, "unit"]].head(_MOST_ROWS), formats)
    if len(table) > _MOST_ROWS:
        console.print(f"capacity.csv has {count(len(table) - _MOST_ROWS, 'more row')}.")
    if (table["calibration"] == "recovered").any():
        console.print("Bodtker's calibration is recovered from the paper's tables, not fitted to its data.")


def _simulation(console: Console, table: pd.DataFrame) -> None:
    console.print("On simulated data:")
    formats = dict.fromkeys(["bias", "bias_se", "coverage_95", "coverage_95_se"], ".1%")
    shown = table[table["quantity"].isin(["smsy", "sgen1", "umsy"])]
    _table(console, shown[["model", "quantity", *formats]], formats)


def show_run(run: Run) -> None:
    """Print what was fitted, what converged, the weights, the warnings, and where the files are."""
    console = _console()
    brood = run.table("brood")
    size = f"{count(len(brood), 'brood')} of {count(brood['population'].nunique(), 'population')}"
    if run.models:
        console.print(f"Fitted {count(len(run.models), 'model')} to {size}.")
        _fits(console, run)
    elif len(brood):
        console.print(f"The brood table has {size}.")
    if "capacity" in run.tables and not run.models:
        _capacity(console, run.table("capacity"))
    if "simulation" in run.tables:
        _simulation(console, run.table("simulation"))
    if variants := run.manifest["variants"]:
        console.print(f"Also ran {count(len(variants), 'variant')}: {listing(variants)}.")
    _dropped(console, run.table("dropped"), " (see dropped.csv)")
    notes = run.table("notes")
    warnings = notes[notes["level"] == "warning"].sort_values(
        "topic", key=lambda t: t != "convergence", kind="stable"
    )
    _notes(console, shown := warnings.head(max(_MOST_WARNINGS, (warnings["topic"] == "convergence").sum())))
    if len(notes) > len(shown):
        console.print(f"notes.csv has {count(len(notes) - len(shown), 'more note')}.")
    console.print(f"Results: {run.path}")
    if "report.html" in run.manifest["files"]:
        console.print(f"Report: {run.path / 'report.html'}")

"""What a finished command prints. It ends with the answer, which it reads from assessment.csv."""

import pandas as pd
from rich.console import Console
from rich.text import Text

from nerka.cli.terminal import MOST_ROWS, plain_console, print_dropped, print_notes, print_table
from nerka.common.errors import count, listing
from nerka.results import answer
from nerka.results.leading import lead, worth_saying
from nerka.results.run import Run

_MOST_WARNINGS = 6
_IN_FULL, _FEW, _WORST = 3, 15, 8  # populations
_STYLES = {"red": "bold red", "amber": "bold yellow", "green": "bold green"}


def _fits(console: Console, run: Run) -> None:
    """One line, unless a fit missed the convergence bar."""
    fits = run.table("diagnostics")
    reused = [name for name, record in run.manifest["models"].items() if record["reused"]]
    again = f" Reused the unchanged fit of {listing(reused)}." if reused else ""
    if fits["converged"].all():
        console.print(f"Fitted {listing(run.models)}: {'all ' * (len(fits) > 1)}converged.{again}")
        return
    console.print(f"Fitted {listing(run.models)}.{again}")
    table = fits[["model"]].assign(
        converged=fits["converged"].map({True: "yes", False: "NO"}),
        **{"R-hat": fits["max_r_hat"], "bulk ESS": fits["min_ess_bulk"], "tail ESS": fits["min_ess_tail"]},
        divergences=fits["divergences"],
    )
    print_table(console, table, {"R-hat": ".3f", "bulk ESS": ",.0f", "tail ESS": ",.0f"})


def _capacity(console: Console, table: pd.DataFrame) -> None:
    console.print("Smax, with its 80% interval:")
    formats = dict.fromkeys(["q10", "q50", "q90"], ",.0f") | {"precision": ".2f"}
    print_table(console, table[["population", "method", *formats, "unit"]].head(MOST_ROWS), formats)
    if len(table) > MOST_ROWS:
        console.print(f"capacity.csv has {count(len(table) - MOST_ROWS, 'more row')}.")
    if (table["calibration"] == "recovered").any():
        console.print("Bodtker's calibration is recovered from the paper's tables, not fitted to its data.")


def _simulation(console: Console, table: pd.DataFrame) -> None:
    console.print("On simulated data:")
    formats = dict.fromkeys(["bias", "bias_se", "coverage_95", "coverage_95_se"], ".1%")
    shown = table[table["quantity"].isin(["smsy", "sgen1", "umsy"])]
    print_table(console, shown[["model", "quantity", *formats]], formats)


def _in_full(console: Console, row: pd.Series) -> None:
    """One population, with a line for each thing that is known."""
    texts = answer.as_text(row.to_frame().T).iloc[0]
    console.print(Text.assemble((texts["Population"], "bold")))
    for label, text in texts.drop("Population").items():
        why = f": {row['reason']}" if label == "Status" and pd.notna(row["reason"]) else ""
        colour = _STYLES.get(text.split()[0], "") if label.lower().endswith("status") else ""
        console.print(Text.assemble(f"  {label:<14}", (text, colour), why))


def _answer(console: Console, run: Run, table: pd.DataFrame) -> None:
    console.print()
    if run.models:
        console.print("Benchmarks are from {}, because {}.".format(*lead(run)))
        console.print(f"They are medians{', with 95% intervals' * (len(table) <= _IN_FULL)}.")
    if (period := answer.period(table)) and run.models:
        console.print(f"Status is for {period}, with its chance. Spawners are the mean of those years.")
    elif period:
        console.print(f"Spawners are the mean of {period}.")
    if len(table) <= _IN_FULL:
        for _, row in table.iterrows():
            _in_full(console, row)
        return
    coloured = table[["status", "rapid_status"]].isin(list(_STYLES)).any()
    for label, column in (("Status", "status"), ("Rapid status", "rapid_status")):
        if coloured[column]:
            console.print(f"{label}: {answer.tally(table[column])}.", style="bold")
    if "rapid_status" in run.tables and not coloured.any():
        console.print("No population has a colour. rapid_status.csv gives the reasons.", style="bold")
    for sentence in answer.said_once(table):
        console.print(sentence)
    shown = answer.worst_first(table.assign(cautions=answer.own_cautions(table).map("; ".join)))
    if len(table) > _FEW:
        which, more = "worst" if coloured.any() else "first", ", with 95% intervals" * bool(run.models)
        console.print(f"The {which} {_WORST} of the {len(table):,}. assessment.csv has them all{more}.")
    texts = answer.as_text(shown.head(_WORST) if len(table) > _FEW else shown, intervals=False)
    print_table(console, texts.drop(columns="Goal range", errors="ignore"))


def show(run: Run) -> None:
    """Print what was fitted, the warnings and where the files are, and then the answer."""
    console, brood = plain_console(), run.table("brood")
    if len(brood):
        console.print(
            f"Read {count(len(brood), 'brood')} of {count(brood['population'].nunique(), 'population')}."
        )
    print_dropped(console, run.table("dropped"), " (see dropped.csv)")
    if run.models:
        _fits(console, run)
    if variants := run.manifest["variants"]:
        console.print(f"Also ran {count(len(variants), 'variant')}: {listing(variants)}.")
    warnings = worth_saying(run)
    print_notes(
        console, shown := warnings.head(max(_MOST_WARNINGS, (warnings["topic"] == "convergence").sum()))
    )
    if more := len(run.table("notes")) - len(shown):
        console.print(f"notes.csv has {count(more, 'more note')}.")
    console.print(f"Results: {run.path}")
    for label, name in (("Report", "report.html"), ("Workbook", "results.xlsx")):
        if name in run.manifest["files"]:
            console.print(f"{label}: {run.path / name}")
    if "compare" in run.tables and "assess" not in run.manifest["stages"]:
        scores = run.table("compare")[["model", "elpd_diff", "se_diff", "weight"]]
        print_table(console, scores, {"elpd_diff": ".1f", "se_diff": ".1f", "weight": ".2f"})
    if "capacity" in run.tables and not run.models:
        _capacity(console, run.table("capacity"))
    if "assessment" in run.tables:
        _answer(console, run, run.assessment)
    if "simulation" in run.tables:
        _simulation(console, run.table("simulation"))

"""What a finished command prints. It ends with the answer, which it reads from assessment.csv."""

import pandas as pd
from rich.console import Console
from rich.text import Text

from nerka.cli.forecast import print_forecast
from nerka.cli.terminal import MOST_ROWS, plain_console, print_dropped, print_notes, print_table
from nerka.common.errors import count, listing, shortened
from nerka.results import answer, cautions, harvest_advice
from nerka.results.assessment import cautions_of
from nerka.results.goal_review import reviews
from nerka.results.reported import reported_assessment, reported_warnings
from nerka.results.run import Run

_MOST_WARNINGS = 6
_MOST_EXPLAINED = 3  # cautions, under a table
_IN_FULL, _FEW, _WORST = 3, 15, 8  # populations
_STYLES = {"red": "bold red", "amber": "bold yellow", "green": "bold green"}


def _fits(console: Console, run: Run) -> None:
    """One line, unless a fit missed the convergence bar."""
    fits = run.table("diagnostics")
    reused = [name for name, record in run.manifest["models"].items() if record["reused"]]
    again = f" Reused the unchanged fit of {listing(reused)}." if reused else ""
    if fits["converged"].all():
        outcome = "all converged" if len(fits) > 1 else "converged"
        console.print(f"Fitted {listing(run.models)}: {outcome}.{again}")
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


def _sentence(row: pd.Series) -> Text:
    """The population's sentence, with its colour in that colour."""
    text = Text(row["sentence"])
    text.stylize(_STYLES.get(row["status"], ""), 0, len(row["status"]))
    return text


def _in_full(console: Console, row: pd.Series, explained: pd.DataFrame, review: str, warned: str) -> None:
    """One population: its sentence, its numbers and its cautions, without the advice already `warned` of."""
    console.print()
    console.print(Text(row["population"], "bold"))
    if pd.notna(row["first_year"]):
        console.print(Text.assemble("  ", _sentence(row)))
    texts = answer.as_text(row.to_frame().T).iloc[0].drop(["Population", "Cautions"], errors="ignore")
    for label, text in texts.items():
        console.print(f"  {label:<14}{text}")
    if review:
        console.print(f"  {review}")
    explained = explained[explained["population"] == row["population"]]
    for opinion in answer.second_opinions(row):
        if opinion not in set(explained["finding"]):
            console.print(f"  {opinion}")
    for caution in explained.itertuples():
        label = f"  Caution, {caution.caution}: ", "bold yellow"
        advice = "" if caution.advice in warned else f" {caution.advice}"
        console.print(Text.assemble(label, caution.finding, advice))


def _table(console: Console, table: pd.DataFrame, shown: pd.DataFrame) -> None:
    """The numbers of the populations that are shown, and what their gravest cautions mean."""
    if len(shown) < len(table):
        which = "worst" if answer.headline(table) else "first"
        console.print(f"The {which} {len(shown)} of the {len(table):,}. assessment.csv has them all.")
    separate = shown.assign(cautions=answer.own_cautions(table).map(cautions.SEPARATOR.join))
    print_table(
        console, answer.as_text(separate, intervals=False).drop(columns="Goal range", errors="ignore")
    )
    for sentence in answer.said_once(table):
        console.print(sentence)
    phrases = list(cautions.tally(shown))
    for phrase in phrases[:_MOST_EXPLAINED]:
        label = f"Caution, {phrase}: ", "bold yellow"
        console.print(Text.assemble(label, " ".join(cautions.CAUTIONS[phrase])))
    if phrases:
        console.print("cautions.csv says what was found in each population, and what to do.")


def _statuses(console: Console, table: pd.DataFrame, shown: pd.DataFrame) -> None:
    """The counts by colour, and a sentence for each population that is shown."""
    console.print()
    console.print(answer.headline(table) or "No population has a colour.", style="bold")
    width = shown["population"].str.len().max() + 2
    for _, row in shown.iterrows():
        console.print(Text.assemble(row["population"].ljust(width), _sentence(row)))
        for opinion in answer.second_opinions(row):
            console.print(Text.assemble(" " * width, (opinion, "dim")))


def _answer(console: Console, run: Run, table: pd.DataFrame, warned: str) -> None:
    console.print()
    in_full = len(table) <= _IN_FULL
    if others := len(run.assessment) - len(table):
        console.print(f"These are the populations of report.populations. assessment.csv has {others:,} more.")
    if known_by := answer.known_by(run):
        console.print(known_by)
    if run.models:
        console.print(answer.source(run, table))
        console.print(f"Each is a posterior median{', with its 95% interval' if in_full else ''}.")
    if averaging := answer.averaging(run, table):
        console.print(averaging)
    if in_full:
        explained = cautions_of(run)
        goals = reviews(run, table)
        for _, row in table.iterrows():
            _in_full(console, row, explained, goals.get(row["population"], ""), warned)
        return
    shown = answer.worst_first(table).head(_WORST if len(table) > _FEW else _FEW)
    _table(console, table, shown)
    if averaging:
        _statuses(console, table, shown)


def show(run: Run) -> None:
    """Print what was fitted, the warnings and where the files are, and then the answer."""
    console = plain_console()
    for text in run.table("notes").query("code == 'read_as'")["text"]:
        console.print(text)
    print_dropped(console, run.table("dropped"), " (see dropped.csv)")
    if run.models:
        _fits(console, run)
    if variants := run.manifest["variants"]:
        console.print(f"Also ran {count(len(variants), 'variant')}: {listing(variants)}.")
    warnings = reported_warnings(run)
    shown = warnings.head(max(_MOST_WARNINGS, (warnings["topic"] == "convergence").sum()))
    print_notes(console, shown)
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
        _answer(console, run, reported_assessment(run), " ".join(shown["text"].map(shortened)))
    print_forecast(console, run)
    if advice := harvest_advice.sentences(run):
        console.print("\nFishing", style="bold")
        console.print("\n".join(advice))
    if "simulation" in run.tables:
        _simulation(console, run.table("simulation"))

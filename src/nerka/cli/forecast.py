"""The forecast on the terminal."""

from rich.console import Console

from nerka.cli.terminal import plain_console, print_notes, print_table
from nerka.results import forecast
from nerka.results.run import Run

_IN_FULL = 3  # populations
_OF_CURVES = ("little_contrast", "implausible_productivity", "no_rows_left", "years_without_ages")


def print_forecast(console: Console, run: Run, most: int = 8) -> None:
    """A sentence for each of a few populations, or else a table of at `most` so many."""
    sentences = forecast.sentences(run, _IN_FULL)
    rows = forecast.with_record(run)
    if sentences or len(rows):
        console.print("\nForecast", style="bold")
    if len(rows) > _IN_FULL:
        if len(rows) > most:
            console.print(f"The first {most} of the {len(rows):,}. forecast.csv has them all.")
        print_table(console, forecast.as_text(rows.head(most)))
    for sentence in sentences:
        console.print(sentence)


def show(run: Run) -> None:
    """What `nerka forecast` prints: the notes that bear on it, where the files are, and then the runs."""
    console = plain_console()
    notes = run.table("notes").drop_duplicates("text")
    codes = notes["code"].astype(str)
    warns = (notes["level"] == "warning") & notes["topic"].isin(["data", "convergence"])
    shown = codes.str.startswith(("forecast_", "read_as")) | (warns & ~codes.isin(_OF_CURVES))
    print_notes(console, notes[shown & ~codes.isin(forecast.REASONS)])
    console.print(f"Results: {run.path}")
    print_forecast(console, run, most=50)

"""Tables and notes on the terminal."""

import sys
from collections.abc import Mapping

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from nerka.common.errors import count, listing, shortened

MOST_ROWS = 20


def plain_console() -> Console:
    """Users' text is never read as markup, and a message is not broken across lines."""
    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True, width=width)


def print_table(console: Console, frame: pd.DataFrame, formats: Mapping[str, str] = {}) -> None:
    """`formats` are by column."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in frame:
        numeric = pd.api.types.is_numeric_dtype(frame[name])
        table.add_column(
            Text(name.replace("_", " ")), justify="right" if numeric else "left", overflow="fold"
        )
    for row in frame.to_dict("records"):
        styles = {name: formats.get(name, ".10g" if isinstance(x, float) else "") for name, x in row.items()}
        table.add_row(*(Text("" if pd.isna(x) else format(x, styles[name])) for name, x in row.items()))
    console.print(table, soft_wrap=False)


def print_dropped(console: Console, dropped: pd.DataFrame, where: str) -> None:
    """How many rows were left out, and why."""
    if len(dropped):
        kinds = dropped["reason"].str.partition(":")[0].value_counts()
        reasons = listing((f"{kind} ({number:,})" for kind, number in kinds.items()), 5)
        console.print(f"Dropped {count(len(dropped), 'row')}{where}: {reasons}.")


def print_notes(console: Console, notes: pd.DataFrame) -> None:
    """A long list of names is cut in the middle: notes.csv has it whole."""
    for level, text in zip(notes["level"], notes["text"], strict=True):
        label = ("Warning: ", "bold yellow") if level == "warning" else ("Note: ", "bold")
        console.print(Text.assemble(label, shortened(text)))

"""What `nerka diff` prints."""

from pathlib import Path

import pandas as pd

from nerka.cli.terminal import MOST_ROWS, plain_console, print_table
from nerka.common.errors import count, shortened
from nerka.common.numbers import fish
from nerka.results.changes import UNCHANGED
from nerka.results.reported import only_reported
from nerka.results.run import Run

_COLUMNS = {
    "status": "Status",
    "spawners": "Spawners",
    "lower": "Lower benchmark",
    "upper": "Upper benchmark",
}


def _then_and_now(old: str | float, new: str | float) -> str:
    before, after = (value if isinstance(value, str) else fish(value) for value in (old, new))
    return before if before == after else f"{after} (was {before})"


def show(changes: pd.DataFrame, old: Run, new: Run, out: Path | None) -> None:
    """The populations that changed, those with a new colour first; then the revised cells and settings."""
    console = plain_console()
    changes = only_reported(new, changes)
    recoloured = changes["old_status"] != changes["new_status"]
    console.print(f"The status changed in {recoloured.sum():,} of {count(len(changes), 'population')}.")
    changed = changes.loc[recoloured.sort_values(ascending=False, kind="stable").index]
    changed = changed[changed["cause"] != UNCHANGED]
    shown = changed.head(max(MOST_ROWS, recoloured.sum()))
    if len(shown):
        columns = {
            header: list(map(_then_and_now, shown[f"old_{name}"], shown[f"new_{name}"]))
            for name, header in _COLUMNS.items()
        }
        print_table(
            console, pd.DataFrame({"Population": shown["population"], **columns, "Cause": shown["cause"]})
        )
    if more := len(changed) - len(shown):
        console.print(f"The numbers also changed in {count(more, 'other population')}.")
    for row in shown.dropna(subset="revised_cells").itertuples():
        console.print(shortened(f"Revised in {row.population}: {row.revised_cells}."))
    for settings in changes["changed_settings"].dropna().head(1):
        console.print(shortened(f"Changed settings: {settings}.", 1000))
    before, after = (run.manifest["versions"]["nerka"] for run in (old, new))
    if before != after:
        console.print(f"The runs are from nerka {before} and {after}. Its changelog lists corrected results.")
    console.print(
        f"Wrote {out / 'changes.csv'}." if out else "Add --out DIR to save all of this as changes.csv."
    )

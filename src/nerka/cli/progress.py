"""Progress on standard error: one moving line on a terminal, and a line for each stage in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

_FIRST = "Reading"
_LOG_SECONDS = 60  # between the lines of one long stage


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """On a terminal, the spinner and the clock keep moving through a stage that reports nothing."""
    console, current, logged, latest = Console(stderr=True), _FIRST, set[str](), time.monotonic()
    columns = (
        bars.SpinnerColumn("line"),
        bars.TextColumn("{task.description}", markup=False),
        bars.TextColumn("{task.fields[work]}"),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as shown:
        task = shown.add_task(current, total=None, work="")

        def update(label: str, done: int, total: int) -> None:
            nonlocal latest
            work = f"{done:,} of {total:,}" if total > 1 else ""
            shown.update(task, description=label, work=work)
            stage = label.partition(": ")[0]  # all of a variant's stages count as one
            if not console.is_terminal and (stage not in logged or time.monotonic() - latest > _LOG_SECONDS):
                console.out(f"{label}: {work}" if stage in logged and work else label, highlight=False)
                logged.add(stage)
                latest = time.monotonic()

        yield update

"""Progress on standard error: one moving line on a terminal, and a line for each stage in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from nerka.common.workspace import Listener, ProgressEvent

_FIRST = "Reading"
_LOG_SECONDS = 60  # between the lines of one long stage


@contextmanager
def progress() -> Iterator[Listener]:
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

        def update(event: ProgressEvent) -> None:
            nonlocal latest
            label = event.label
            work = f"{event.done:,} of {event.total:,}" if event.total > 1 else ""
            shown.update(task, description=label, work=work)
            stage = event.variant or event.step  # all of a variant's stages count as one
            if not console.is_terminal and (stage not in logged or time.monotonic() - latest > _LOG_SECONDS):
                console.out(f"{label}: {work}" if stage in logged and work else label, highlight=False)
                logged.add(stage)
                latest = time.monotonic()

        yield update

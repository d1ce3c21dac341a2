"""Print a command's notices as plain warnings, without Python's file name and line."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from nerka.common.errors import shortened
from nerka.common.notices import Notice


@contextmanager
def showing_notices() -> Iterator[None]:
    """Other warnings are shown as before."""
    show_other = warnings.showwarning

    def show(message: Warning | str, *place: Any) -> None:
        if isinstance(message, Notice):
            typer.echo(f"Warning: {shortened(str(message), 1200)}", err=True)
        else:
            show_other(message, *place)

    with warnings.catch_warnings(action="always", category=Notice):
        warnings.showwarning = show  # type: ignore[assignment]
        yield

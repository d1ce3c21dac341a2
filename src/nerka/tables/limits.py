"""How large a table may be. Each limit is far above real use, and is checked before the work it guards."""

from nerka.common.errors import InputError

LIMITS = {
    "bytes": 50_000_000,
    "bytes when unpacked": 200_000_000,
    "rows": 500_000,
    "columns": 1_000,
    "cells": 10_000_000,
    "sheets": 1_000,
    "populations": 20_000,
}


def within_limit(label: str, what: str, amount: int) -> None:
    """Refuse a table that has more of `what` than nerka reads."""
    if amount > LIMITS[what]:
        raise InputError(
            f"{label} is too large: it has {amount:,} {what} or more, and the limit is {LIMITS[what]:,}. "
            "Check that it is the right file, and save only the table that you need in a new one."
        )

"""Notes about the data. One that suggests a config line has its `key` and `settings` among its fields."""

from typing import Any

from nerka.common.outputs import Note


def info(code: str, text: str, population: str = "", **fields: Any) -> Note:
    """Something that was done to the data."""
    return Note("info", "data", text, population=population, code=code, fields=fields)


def warning(code: str, text: str, population: str = "", **fields: Any) -> Note:
    """Something in the data that the user should check."""
    return Note("warning", "data", text, population=population, code=code, fields=fields)

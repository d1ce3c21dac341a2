"""Notes about the data. One that suggests a config line has its `key` and `settings` among its fields."""

from collections.abc import Mapping
from typing import Any

from nerka.common.outputs import Note
from nerka.tables.settings import line_of, setting


def info(code: str, text: str, population: str = "", **fields: Any) -> Note:
    """Something that was done to the data."""
    return Note("info", "data", text, population=population, code=code, fields=fields)


def warning(code: str, text: str, population: str = "", **fields: Any) -> Note:
    """Something in the data that the user should check."""
    return Note("warning", "data", text, population=population, code=code, fields=fields)


def advice(code: str, text: str, key: str, settings: Mapping[str, object], **fields: Any) -> Note:
    """A warning whose `text` runs on into a config line: "To leave them out, under [key] ..., set ..."."""
    return warning(code, f"{text}, {setting(key, line_of(settings))}.", key=key, settings=settings, **fields)

"""Say what is wrong with a config, and how to mend it."""

import re
import typing
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from nerka.common.errors import listing, suggest
from nerka.config.root import Config

_EXPECTED = {
    "model_type": "a table, such as { key = value }",
    "dict_type": "a table, such as { key = value }",
    "list_type": "a list in square brackets",
    "tuple_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_parsing": "true or false",
    "int_parsing": "a whole number",
    "path_type": "a file name in quotes",
}


def _sections(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _sections(inner)


def _keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        for inner in _sections(field.annotation):
            yield from _keys(inner, f"{prefix}{name}.")


def _unknown(place: tuple[int | str, ...], values: Mapping[str, Any]) -> str:
    section: type[BaseModel] = Config
    for part in place[:-1]:
        if field := section.model_fields.get(str(part)):
            section = next(_sections(field.annotation), section)
    name, known = str(place[-1]), [key for key in section.model_fields if key != "frame"]
    data = values.get("data")
    tables = tuple(f"data.{table}." for table in data) if isinstance(data, Mapping) else ()
    elsewhere = [key for key in _keys(Config) if key.split(".")[-1] == name]
    elsewhere.sort(key=lambda key: (key.startswith("data.") and not key.startswith(tables), len(key)))
    hint = f" Did you mean '{elsewhere[0]}'?" if elsewhere else ""
    if not elsewhere and (near := suggest(name, known)):
        hint = near
    return f"unknown key.{hint} The keys here are {listing(known, 30)}."


def _cause(detail: ErrorDetails, values: Mapping[str, Any]) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return _unknown(detail["loc"], values)
    if kind == "missing":
        return "this value is missing. Add it."
    if kind == "too_short" and not given:
        return "the list is empty. Put a value in it, or remove the key."
    if kind == "value_error":
        return detail["msg"].removeprefix("Value error, ").rstrip(".") + "."
    expected = _EXPECTED.get(kind)
    text = f"expected {expected}" if expected else detail["msg"].replace("Input should be", "expected")
    hint = suggest(str(given), re.findall(r"'([^']*)'", text)) if kind == "literal_error" else ""
    return f"{text}, but found {repr(given)[:80]}.{hint}"


def key_of(detail: ErrorDetails) -> str:
    """The dotted key that is wrong."""
    return ".".join(part for part in detail["loc"] if isinstance(part, str) and "[" not in part)


def explain(
    error: ValidationError, label: str, overridden: Collection[str], values: Mapping[str, Any]
) -> str:
    """One line for each key that is wrong."""
    lines = []
    for detail in error.errors()[:10]:
        key = key_of(detail)
        origin = "--set" if any(f"{name}.".startswith(f"{key}.") for name in overridden) else label
        cause = _cause(detail, values)
        lines.append(f"{origin}: {key}: {cause}" if key else f"{label}: {cause}")
    return "\n".join(dict.fromkeys(lines))


def toml_hint(text: str, error: str) -> str:
    """The usual fixes for a line that does not parse."""
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if "\\" in line:
        return "Write a Windows path with forward slashes, or in single quotes: 'C:\\data\\brood.csv'."
    if re.search("[“”‘’]", line):
        return 'Replace the curly quotes with straight ones: "text".'
    if "\0" in text:
        return "Save the file as plain UTF-8 text."
    if "overwrite" in error or "twice" in error:
        return "Give each key and each [table] once."
    return 'Write each line as key = value, with text in quotes and numbers plain: brood = "brood.csv".'

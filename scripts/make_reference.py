"""Fill in the parts of the manual that come from the code. Run it after changing a key, command or function.

A page marks such a part with `<!-- generated: NAME -->` and `<!-- end -->`, where NAME is in PARTS.
"""

import ast
import inspect
import itertools
import json
import re
import typing
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel

import nerka
from nerka.cli import app
from nerka.config import Config
from nerka.config.base import Gamma, Normal
from nerka.config.data import First, TableSource
from nerka.pipeline.execution import Options
from nerka.results.cautions import CAUTIONS

DOCS = Path(__file__).parents[1] / "docs"
GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_VALUES = (Normal, Gamma, First, TableSource)  # described as one key's value, not as a table of their own


def _one_line(text: str | None) -> str:
    return " ".join((text or "").split())


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        "| " + " | ".join(_one_line(x).replace("|", "\\|") for x in row) + " |" for row in [headers, *rows]
    ]
    return "\n".join([lines[0], "|---" * len(headers) + "|", *lines[1:]])


def _inside(kind: Any) -> Iterator[Any]:
    """An annotation, and all that it is made of."""
    yield kind
    for inner in typing.get_args(kind):
        yield from _inside(inner)


def _toml(value: Any) -> str:
    if isinstance(value, BaseModel):
        return "{ " + ", ".join(f"{name} = {_toml(x)}" for name, x in value) + " }"
    return json.dumps(value)


def _default(value: Any) -> str:
    return "" if value in (None, [], {}) else f"`{_toml(value)}`"


def _meanings(section: type[BaseModel]) -> dict[str, str]:
    """The docstring under each field, also of the classes that the section extends."""
    found = {}
    for kind in reversed(section.__mro__[: section.__mro__.index(BaseModel)]):
        for field, below in itertools.pairwise(ast.parse(inspect.getsource(kind)).body[0].body):
            if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[field.target.id] = below.value.value
    return found


def _sections(section: type[BaseModel], key: str = "") -> Iterator[str]:
    """A heading and a table of keys for this section, and then for each section within it."""
    rows, within, meanings = [], [], _meanings(section)
    for name, field in section.model_fields.items():
        parts, path = list(_inside(field.annotation)), f"{key}.{name}".lstrip(".")
        models = [x for x in parts if isinstance(x, type) and issubclass(x, BaseModel) and x not in _VALUES]
        if models:
            within += _sections(models[0], path + ".NAME" * any(typing.get_origin(x) is dict for x in parts))
            continue
        words = [word for x in parts if typing.get_origin(x) is typing.Literal for word in typing.get_args(x)]
        choices = f" Choices: {', '.join(f'`{_toml(word)}`' for word in words)}." if words else ""
        default = "required" if field.is_required() else _default(field.default)
        rows.append((f"`{name}`", default, meanings.get(name, "") + choices))
    if key:
        yield f"## `[{key}]`"
        yield _one_line(inspect.getdoc(section).partition("\n\n")[0])
    yield _table(("Key", "Default", "Meaning"), rows)
    if key == "data":
        yield from _sections(TableSource, "data.TABLE")
    yield from within


def config() -> Iterator[str]:
    """Every key, with its default."""
    return _sections(Config)


def commands() -> Iterator[str]:
    """Each command, as its --help describes it."""
    for name, command in typer.main.get_command(app).commands.items():
        shown = [x for x in command.params if not getattr(x, "hidden", False)]
        options = [x for x in shown if x.opts[0].startswith("--")]
        usage = " ".join(["nerka", name, *(x.metavar for x in shown if x not in options)])
        yield f"## {name}\n\n`{usage}`\n\n{command.help} {command.epilog.replace(': ', ': `', 1)}`"
        if options:
            values = [x.metavar or ("" if x.is_flag else x.name.upper()) for x in options]
            rows = [(f"`{x.opts[0]} {v}".strip() + "`", x.help) for x, v in zip(options, values, strict=True)]
            yield _table(("Option", "Meaning"), rows)


def _described(name: str, member: Any) -> tuple[str, str]:
    """A function with its arguments, or a property, and its docstring."""
    if inspect.isfunction(member):
        listed = inspect.signature(member).parameters.values()
        plain = [x.replace(annotation=x.empty) for x in listed if x.name != "self"]
        name += str(inspect.Signature(plain)).replace("'", '"')
    return f"`{name}`", inspect.getdoc(member) or ""


def python() -> Iterator[str]:
    """The functions, their options, and the members of a Run."""
    functions = {x: getattr(nerka, x) for x in nerka.__all__ if inspect.isfunction(getattr(nerka, x))}
    yield "## Functions"
    yield _table(("Function", "Does"), itertools.starmap(_described, functions.items()))
    yield "## Options"
    options = re.findall(r"(?m)^ +(\w+): (.+)", inspect.getdoc(Options))
    yield _table(("Keyword", "Meaning"), [(f"`{name}`", text) for name, text in options])
    yield "## Run"
    inherited = [item for kind in reversed(nerka.Run.__mro__) for item in vars(kind).items()]
    members = [(name, x) for name, x in inherited if not name.startswith("_")]
    yield _table(("Member", "Gives"), itertools.starmap(_described, members))


def figures() -> Iterator[str]:
    """Every figure function."""
    rows = [_described(name, getattr(nerka.figures, name)) for name in nerka.figures.__all__]
    yield _table(("Function", "Shows"), rows)


def cautions() -> Iterator[str]:
    """Each caution, its test and its advice."""
    rows = ((phrase, *caution) for phrase, caution in CAUTIONS.items())
    yield _table(("Caution", "Its test", "What follows"), rows)


PARTS = {part.__name__: part for part in (config, commands, python, figures, cautions)}


def filled(text: str) -> str:
    """A page, with its generated parts as the code now gives them."""
    return GENERATED.sub(lambda x: "\n".join([x[1], "\n\n".join(PARTS[x[2]]()), "", x[3]]), text)


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        if (new := filled(old := page.read_text(encoding="utf-8"))) != old:
            page.write_text(new, encoding="utf-8", newline="\n")
            print(f"Wrote {page}")

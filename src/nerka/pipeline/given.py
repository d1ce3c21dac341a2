"""What a command is given: a config, or tables for which one is made as `nerka init` would."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from nerka.common.errors import InputError, as_path
from nerka.config.load import Source
from nerka.inputs.starter import FRAME_FILE, starter
from nerka.models.choice import default_models

Table: TypeAlias = str | Path | pd.DataFrame
Given: TypeAlias = Table | Mapping[str, Any] | Sequence[Table]
CONFIG = "config.toml"
_TABLES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"}
_START_BYTES = 100_000


def is_table(given: Path | pd.DataFrame) -> bool:
    """Notepad may save a config as .txt, so a file with no telling suffix is a table unless it is TOML."""
    if isinstance(given, pd.DataFrame) or given.suffix.lower() in _TABLES:
        return True
    if given.suffix.lower() == ".toml" or not given.is_file():
        return False
    with given.open("rb") as file:
        start = file.read(_START_BYTES).replace(b"\0", b"")
    return not re.search(rb"(?m)^\W*(?:\[data|data\.|\[\w+\]\s*$|\w+ *= *[\d\"'\[{])", start)


@dataclass(frozen=True)
class Request:
    """`files` are saved in the run folder. `advice` follows an error in a table that has no config."""

    source: Source
    out: Path
    files: Mapping[str, str]
    advice: str = ""


def request(
    given: Sequence[Given], out: object = None, overrides: Mapping[str, Any] | None = None
) -> Request:
    """The run folder is by default NAME-results, beside the config or the first table."""
    items = [x for item in given for x in (item if isinstance(item, list | tuple) else [item])]
    folder = None if out is None or out == "" else as_path(out, "a run folder")
    if len(items) == 1 and isinstance(items[0], Mapping):
        return Request(items[0], folder or Path("nerka-results"), {})
    wanted = "a config or a table (or a dict, or a data frame)"
    tables = [x if isinstance(x, pd.DataFrame) else as_path(x, wanted) for x in items or [None]]
    paths = [path for path in tables if isinstance(path, Path)]
    folder = folder or (paths[0].parent / f"{paths[0].stem}-results" if paths else Path("nerka-results"))
    if len(tables) == 1 and not is_table(tables[0]):
        return Request(paths[0], folder, {})
    if configs := [path for path in paths if path.suffix.lower() == ".toml"]:
        raise InputError(f"Give either one config, such as {configs[0]}, or tables, but not both.")
    made = starter(tables, folder.absolute(), default_models)
    text = made.text + "".join(
        f"\n# This run also had: --set {key}={json.dumps(x, default=str)}"
        for key, x in (overrides or {}).items()
    )
    frames = {
        FRAME_FILE.format(role): x["frame"].to_csv(index=False)
        for role, x in made.data.items()
        if "frame" in x
    }
    names = " ".join(f'"{path}"' for path in paths)
    advice = f"\nThere is no config yet: `nerka init {names}` writes one." if paths and made.questions else ""
    return Request({"data": made.data}, folder, {CONFIG: text, **frames}, advice)

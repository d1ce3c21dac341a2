"""[data] and [select]: where the tables are, and which rows to use."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field, ValidationInfo, field_validator, model_validator

from nerka.config.base import Section, YearRange


class TableSource(Section):
    """One table: a path, a URL or a data frame, and how to read it.

    The validation context gives `base`, the config's folder, and `data_dir`, from --data-dir or None.
    """

    path: Path | None = None
    url: str | None = None
    sha256: str | None = None
    frame: Any = Field(default=None, exclude=True, repr=False)
    sheet: str | None = None
    columns: dict[str, str] = {}
    rename: dict[str, str] = {}

    @model_validator(mode="before")
    @classmethod
    def _shorthand(cls, value: object) -> object:
        if isinstance(value, str | Path):
            return {"path": value}
        return {"frame": value} if isinstance(value, pd.DataFrame) else value

    @field_validator("path")
    @classmethod
    def _beside_config(cls, path: Path | None, info: ValidationInfo) -> Path | None:
        return path and Path((info.context or {}).get("base", "."), path.expanduser())


class Data(Section):
    """The input tables."""

    brood: TableSource | None = None
    populations: TableSource | None = None
    escapement: TableSource | None = None
    runs: TableSource | None = None
    lakes: TableSource | None = None


class Select(Section):
    """The populations and brood years to use."""

    populations: list[str] | None = None
    exclude: list[str] = []
    brood_years: YearRange | None = None

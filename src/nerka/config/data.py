"""[data] and [select]: where the tables are, and which rows to use."""

import re
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self
from urllib.parse import unquote, urlsplit

import pandas as pd
from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from nerka.config.base import Positive, Section, Whole, YearRange

UNITS = {"fish": 1.0, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6}


def _number_as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


def _units_as_number(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lower() not in UNITS:
        raise ValueError('give "fish", "hundreds", "thousands", "millions" or a number, such as 1000')
    return UNITS[value.lower()]


Word = Annotated[str, BeforeValidator(_number_as_text), Field(min_length=1)]
Words = Annotated[list[Word], BeforeValidator(_as_list)]


class TableSource(Section):
    """One table: a path, a URL or a data frame, and how to read it.

    The validation context gives `base`, the config's folder, and `data_dir`, from --data-dir or None.
    """

    path: Path | None = None
    url: str | None = None
    sha256: str | None = None
    frame: Any = Field(default=None, exclude=True, repr=False)
    sheet: Words = Field(default=[])
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: Words = Field(default=[])
    units: Annotated[Positive, BeforeValidator(_units_as_number)] | None = None
    columns: dict[str, Annotated[Words, Field(min_length=1)]] = Field(default={})
    population: Word | None = None
    strip_suffix: Words = Field(default=[])
    rename: dict[str, Word] = Field(default={})
    last_return_year: Whole | None = None

    _data_dir: Path | None = PrivateAttr(default=None)

    @property
    def name(self) -> str:
        """The file's name, without its folder. A data frame has none."""
        if self.url:
            return PurePosixPath(unquote(urlsplit(self.url).path).replace("\\", "/")).name
        return self.path.name if self.path else ""

    @property
    def data_dir(self) -> Path | None:
        """The folder that stands in for the URL."""
        return self._data_dir

    @model_validator(mode="before")
    @classmethod
    def _shorthand(cls, value: object) -> object:
        if isinstance(value, str) and re.match(r"https?://", value):
            return {"url": value}
        if isinstance(value, str | Path):
            return {"path": value}
        if isinstance(value, list):
            raise ValueError("give one file: put all populations in one table, or one on each sheet")
        return {"frame": value} if isinstance(value, pd.DataFrame) else value

    @model_validator(mode="after")
    def _one_origin(self, info: ValidationInfo) -> Self:
        if sum(origin is not None for origin in (self.path, self.url, self.frame)) != 1:
            raise ValueError('give either path = "FILE", or url and sha256')
        if self.frame is not None and not isinstance(self.frame, pd.DataFrame):
            raise ValueError('frame is for a pandas data frame; give a file as path = "FILE"')
        if self.url is not None:
            if not re.match(r"https?://[^/]", self.url) or self.name in ("", ".."):
                raise ValueError("url must start with https:// or http:// and end in a file's name")
            if not self.sha256:
                raise ValueError(
                    'a url needs the file\'s checksum beside it: { url = "...", sha256 = "..." }. '
                    "Get it with sha256sum FILE, or Get-FileHash FILE in PowerShell"
                )
        if folder := (info.context or {}).get("data_dir"):
            self._data_dir = Path(folder).expanduser().absolute()
        return self

    @field_validator("path")
    @classmethod
    def _beside_config(cls, path: Path | None, info: ValidationInfo) -> Path | None:
        if path and re.search(r"[\x00-\x1f]", str(path)):
            raise ValueError("a backslash in double quotes is an escape: write the path with / instead")
        return path and Path((info.context or {}).get("base", "."), path.expanduser())

    @field_validator("sha256")
    @classmethod
    def _checksum(cls, checksum: str | None) -> str | None:
        if checksum is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", checksum):
            raise ValueError("a SHA-256 checksum is 64 hexadecimal digits")
        return checksum and checksum.lower()

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise ValueError('give the name of an encoding, such as "utf-8" or "cp1252"') from None
        return encoding


class Data(Section):
    """The input tables."""

    brood: TableSource | None = None
    populations: TableSource | None = None
    escapement: TableSource | None = None
    runs: TableSource | None = None
    lakes: TableSource | None = None


class Select(Section):
    """The populations and brood years to use."""

    populations: Annotated[Words, Field(min_length=1)] | None = None
    exclude: Words = Field(default=[])
    brood_years: YearRange | None = None

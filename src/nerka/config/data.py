"""[data] and [select]: where the tables are, and which rows to use."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, Self
from urllib.parse import unquote, urlsplit

import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from nerka.config.base import Number, Positive, Section, Whole, YearRange, as_list

UNITS = {"fish": 1.0, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6}


def _number_as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _units_as_number(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lower() not in UNITS:
        raise ValueError('give "fish", "hundreds", "thousands", "millions" or a number, such as 1000')
    return UNITS[value.lower()]


def _cell_as_text(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else _number_as_text(value)


def _as_shares(ages: dict[int, float]) -> dict[int, float]:
    total = sum(ages.values())
    if not ages or min(ages.values()) < 0 or min(abs(total - 1), abs(total / 100 - 1)) > 0.03:
        raise ValueError("give shares by total age that add up to 1, such as { 4 = 0.6, 5 = 0.4 }")
    return {age: share for age, share in sorted(ages.items()) if share > 0}


Word = Annotated[str, BeforeValidator(_number_as_text), Field(min_length=1)]
Words = Annotated[list[Word], BeforeValidator(as_list)]
Headers = Annotated[Words, Field(min_length=1)]
Values = Annotated[
    list[Annotated[str, BeforeValidator(_cell_as_text)]], BeforeValidator(as_list), Field(min_length=1)
]
Shares = Annotated[dict[Annotated[int, Field(ge=1, le=19)], Number], AfterValidator(_as_shares)]


class First(Section):
    """A column whose value is in one of several."""

    first: Headers
    """Headers in order of preference: each row takes the first that is filled in."""


ColumnChoice = Annotated[
    Annotated[Headers, Tag("[headers]")] | Annotated[First, Tag("[first]")],
    Discriminator(lambda value: "[first]" if isinstance(value, dict | First) else "[headers]"),
]


class TableSource(Section):
    """One table: a path, a URL or a data frame, and how to read it.

    The validation context gives `base`, the config's folder, and `data_dir`, from --data-dir or None.
    """

    path: Path | None = None
    """The file, relative to the config."""
    url: str | None = None
    """A file to download in place of `path`."""
    sha256: str | None = None
    """The file's checksum, which a `url` must have."""
    frame: Any = Field(default=None, exclude=True, repr=False)
    """In Python, a pandas data frame in place of `path`."""
    sheet: Words = Field(default=[])
    """The workbook's sheet, or a list of them; by default, every sheet that has the needed columns."""
    encoding: str | None = None
    """The encoding of a text file that is not UTF-8, such as "cp1251"."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file does not settle it."""
    missing: Words = Field(default=[])
    """A further code for a missing value, or a list of them."""
    units: Annotated[Positive, BeforeValidator(_units_as_number)] | None = None
    """The unit of the counts: "fish", "hundreds", "thousands", "millions" or a number of fish."""
    columns: dict[str, ColumnChoice] = Field(default={})
    """The header behind a column: one, a list to sum (or to join, for names), or `{ first = [...] }`."""
    where: dict[str, Values] = Field(default={})
    """The rows to keep: those that have this value, or one of this list, in each of these columns."""
    hidden_rows: bool | None = None
    """Whether to read the rows that a workbook hides; by default they are read, with a warning."""
    population_columns: Words = Field(default=[])
    """For an escapement table, the columns that each hold one population's spawners."""
    sum_over: Words = Field(default=[])
    """A column, such as origin or sex, over which the rows of a population and year are added up."""
    lag: Annotated[Whole, Field(ge=0, le=19)] | None = None
    """For a brood table, how many years after their spawners the recruits are listed."""
    population: Word | None = None
    """The name of a table's one population; by default, that of its sheet or file."""
    strip_suffix: Words = Field(default=[])
    """An ending to take off population names, or a list of them."""
    rename: dict[str, Word] = Field(default={})
    """Old population names and their new ones."""
    parts: dict[str, Headers] = Field(default={})
    """For a brood or escapement table, populations to make by adding others up."""
    lines: bool | None = None
    """Whether odd and even years are separate populations, as in pink salmon."""
    last_return_year: Whole | None = None
    """For recruits by age, the last year whose returns were counted; by default, the table shows it."""
    ages: Shares | None = None
    """For a run table, the average share at each total age, for populations that have no ages."""

    _as_of: int | None = PrivateAttr(default=None)
    _data_dir: Path | None = PrivateAttr(default=None)
    _base: Path = PrivateAttr(default=Path())

    def headers(self, name: str) -> list[str]:
        """The headers that `columns` gives for this column, if any."""
        choice = self.columns.get(name, [])
        return choice.first if isinstance(choice, First) else choice

    @property
    def as_of(self) -> int | None:
        """The config's `as_of`: the year after which nothing of this table is read."""
        return self._as_of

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

    def settings(self) -> dict[str, Any]:
        """The keys that were given, as a config would have them. A data frame is not among them."""
        settings = self.model_dump(exclude_unset=True)
        if self.path:
            is_inside = self.path.is_relative_to(self._base)
            settings["path"] = (self.path.relative_to(self._base) if is_inside else self.path).as_posix()
        return settings

    def changed(self, settings: Mapping[str, Any]) -> Self:
        """The same table, with these settings in place of its own."""
        values = self.settings() | dict(settings) | ({} if self.frame is None else {"frame": self.frame})
        source = self.model_validate(values, context={"base": self._base, "data_dir": self._data_dir})
        source._as_of = self._as_of
        return source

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
        self._base = Path((info.context or {}).get("base", "."))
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


def cut_tables(section: Section, as_of: int | None) -> None:
    """Tell every table in a section, at any depth, the last year to read."""
    for _, value in section:
        if isinstance(value, TableSource):
            value._as_of = as_of
        elif isinstance(value, Section):
            cut_tables(value, as_of)


class Data(Section):
    """The input tables."""

    brood: TableSource | None = None
    """Spawners and recruits by brood year."""
    populations: TableSource | None = None
    """One row for each population, with its region, capacity prior, benchmarks or goal."""
    escapement: TableSource | None = None
    """Spawners by return year, for status."""
    runs: TableSource | None = None
    """Spawners, harvest and ages by return year, in place of `brood`."""
    catch: TableSource | None = None
    """The run table's catch, run or exploitation rate by return year, where they are in another file."""
    ages: TableSource | None = None
    """The run table's ages by return year, where they are in another file."""
    returns_by_age: TableSource | None = None
    """The fish of each return year and age, for the forecast."""
    lakes: TableSource | None = None
    """Lake surveys, for capacity priors."""
    parameters: TableSource | None = None
    """Each population's curve, ages and spawners, for `[harvest]` to use in place of a fit."""

    @field_validator("brood", "populations", "escapement", "returns_by_age", "lakes", "parameters")
    @classmethod
    def _no_ages(cls, source: TableSource | None) -> TableSource | None:
        if source and source.ages:
            raise ValueError("ages is a setting of a run table. Move it under [data.runs], or remove it")
        return source

    @field_validator("runs", "populations", "returns_by_age", "lakes", "parameters")
    @classmethod
    def _no_parts(cls, source: TableSource | None) -> TableSource | None:
        if source and source.parts:
            raise ValueError("parts is a setting of a brood or escapement table. Add these up in the file")
        return source

    @model_validator(mode="after")
    def _settings_of_one_table(self) -> Self:
        for key, source in self:
            for name, owner in (("lag", "brood"), ("population_columns", "escapement")):
                if source and key != owner and getattr(source, name):
                    raise ValueError(f"{name} is a setting of data.{owner}. Remove it from data.{key}")
        if (self.catch or self.ages) and not self.runs:
            raise ValueError('catch and ages belong to a run table. Give its spawners as runs = "FILE"')
        return self

    @model_validator(mode="after")
    def _same_lines(self) -> Self:
        """Lines that are split in one table are split in the others, so that the names still match."""
        keys = ("brood", "runs", "escapement", "returns_by_age", "populations")
        sources = {key: getattr(self, key) for key in keys}
        if any(source and source.lines for source in sources.values()):
            for key, source in sources.items():
                if source and source.lines is None:
                    object.__setattr__(self, key, source.model_copy(update={"lines": True}))
        return self


class Select(Section):
    """The populations and brood years to use."""

    populations: Annotated[Words, Field(min_length=1)] | None = None
    """The populations to use; by default, all."""
    exclude: Words = Field(default=[])
    """Populations to leave out."""
    brood_years: YearRange | None = None
    """The first and last brood year to fit; by default, all."""

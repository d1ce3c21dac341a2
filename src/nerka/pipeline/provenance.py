"""Hashes of what a run's results depend on."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from nerka import tables
from nerka.common.bundled import bundled
from nerka.common.files import digest, file_digest
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.results.draft import library_versions


def sources(value: object, key: str = "") -> Iterator[tuple[str, TableSource]]:
    """Every table that a config names, with its key."""
    if isinstance(value, TableSource):
        yield key, value
    elif isinstance(value, BaseModel):
        for name, inner in value:
            yield from sources(inner, f"{key}.{name}".lstrip("."))


def data_digests(config: Config) -> dict[str, str | None]:
    """The SHA-256 of each table that the config names."""
    return {key: tables.digest(source) for key, source in sources(config)}


def fingerprint(configs: dict[str, Config]) -> str:
    """A hash that changes with any config, table, Stan program, library or line of nerka itself."""
    folders = (Path(__file__).parents[1], bundled("stan"))
    code = sorted(p for folder in folders for p in folder.rglob("*") if p.is_file() and p.suffix != ".pyc")
    inputs = [(name, c.model_dump(mode="json"), data_digests(c)) for name, c in configs.items()]
    return digest([inputs, library_versions(), [file_digest(path) for path in code]])

"""Hashes of what a run's results depend on."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import BaseModel

from nerka.common.files import digest
from nerka.common.software import software_digest
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.tables import sources as table_files


def sources(value: object, key: str = "") -> Iterator[tuple[str, TableSource]]:
    """Every table or other file that a config names, with its key."""
    if isinstance(value, TableSource):
        yield key, value
    elif isinstance(value, Path):
        yield key, TableSource(path=value)
    elif isinstance(value, BaseModel | Mapping):
        for name, inner in dict(value).items():
            yield from sources(inner, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list | tuple):
        for position, inner in enumerate(value):
            yield from sources(inner, f"{key}.{position}")


def data_digests(config: Config) -> dict[str, str | None]:
    """The SHA-256 of each file that the config names."""
    return {key: table_files.digest(source) for key, source in sources(config)}


def settings_of(config: Config) -> list[str]:
    """A config as text to hash. The order of keys counts, and so does a table that is left empty."""
    return [json.dumps(config.model_dump(mode="json", exclude_unset=x)) for x in (False, True)]


def fingerprint(configs: Mapping[str, Config], saved_files: Mapping[str, str]) -> str:
    """A hash that changes with anything that could change a file of the run."""
    inputs = [(name, settings_of(config), data_digests(config)) for name, config in configs.items()]
    return digest([inputs, saved_files, software_digest()])

"""manifest.json, which lists the hash of each file that nerka wrote in a run folder, and its own."""

import json
from pathlib import Path, PurePosixPath
from typing import Any

from nerka.common.errors import InputError
from nerka.common.files import digest, stays_inside, write_json

MANIFEST = "manifest.json"
EXPORTS = "exports"
FORMAT = 3
CHECKSUM = "sha256"
"""The key of the manifest's own hash, which 0.1.0 and 0.2.0 did not write."""

_TABLES = ("config", "data_sha256", "versions", "models", "variants", "text_columns", "files")
_FOR_READERS = (".html", ".xlsx", ".docx", ".png", ".pdf", ".svg", ".toml")


class NewerFormatError(InputError):
    """A run folder that a later release wrote."""


def damaged(folder: Path) -> InputError:
    """The error for a manifest that cannot be used."""
    return InputError(
        f"{folder / MANIFEST} is damaged or edited, or is not nerka's. Run the config again, or name another "
        "folder.",
        file=str(folder / MANIFEST),
    )


def _checksum(manifest: dict[str, Any]) -> str:
    return digest({key: value for key, value in manifest.items() if key != CHECKSUM})


def write_manifest(manifest: dict[str, Any], folder: Path) -> None:
    """Write it, and bring its own hash up to date if it has one."""
    checksum = {CHECKSUM: _checksum(manifest)} if CHECKSUM in manifest else {}
    write_json(manifest | checksum, folder / MANIFEST)


def is_source(name: str) -> bool:
    """Whether nerka computes from this file of a run, as it does not from a report, figure or export."""
    path = PurePosixPath(name)
    return path.suffix not in _FOR_READERS and {EXPORTS, "given"}.isdisjoint(path.parts)


def _sound(manifest: dict[str, Any]) -> bool:
    """Whether it is whole and unedited, and names nothing outside its folder."""
    return (
        "seed" in manifest
        and all(isinstance(manifest[key], dict) for key in _TABLES)
        and all(map(stays_inside, [*manifest["files"], *manifest["variants"].values()]))
        and all(isinstance(checksum, str) for checksum in manifest["files"].values())
        and manifest.get(CHECKSUM) in (None, _checksum(manifest))
    )


def read_manifest(folder: Path) -> dict[str, Any]:
    """Raise InputError unless this or an earlier release wrote it."""
    path = folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        newer = manifest["format_version"] > FORMAT
        sound = not newer and _sound(manifest)
    except (ValueError, KeyError, TypeError, RecursionError):
        newer = sound = False
    if newer:
        raise NewerFormatError(
            f"{folder} has format {manifest['format_version']}, and this nerka reads up to {FORMAT}. "
            "Upgrade nerka.",
            file=str(path),
        )
    if not sound:
        raise damaged(folder)
    return manifest

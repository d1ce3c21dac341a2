"""Which of a run folder's files nerka wrote.

The manifest lists the results. The ledger repeats it, in case it is damaged, and adds the exports. A folder
that was copied without its ledger loses nothing: more of its files are kept.
"""

import json
from contextlib import suppress
from pathlib import Path

from nerka.common.errors import InputError
from nerka.common.files import atomic, file_digest, json_text, stays_inside, write_json
from nerka.results.manifest import MANIFEST, read_manifest

LEDGER = ".nerka/written.json"


def written_files(folder: Path, variants: bool = True) -> dict[str, str]:
    """The hash of each file as nerka wrote it, by its name in the folder."""
    hashes = {}
    with suppress(OSError, ValueError, AttributeError):
        ledger = json.loads((folder / LEDGER).read_bytes())
        hashes = {name: str(checksum) for name, checksum in ledger.items() if stays_inside(name)}
    with suppress(OSError, InputError):
        manifest = read_manifest(folder)
        hashes |= manifest["files"]
        if (folder / MANIFEST).read_text(encoding="utf-8") == json_text(manifest):
            hashes[MANIFEST] = file_digest(folder / MANIFEST)
        for place in manifest["variants"].values() if variants else ():
            inner = written_files(folder / place, variants=False)  # it may have a report or exports too
            hashes |= {f"{place}/{name}": checksum for name, checksum in inner.items()}
    return hashes


def write_ledger(hashes: dict[str, str], folder: Path) -> None:
    """Replace the ledger, if the disk allows."""
    with suppress(OSError), atomic(folder / LEDGER) as scratch:
        write_json(hashes, scratch)

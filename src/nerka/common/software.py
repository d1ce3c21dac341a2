"""Which code and libraries make the results."""

import functools
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from nerka.common.bundled import bundled
from nerka.common.files import digest, file_digest
from nerka.common.version import VERSION

_LIBRARIES = ("stanli", "cmdstanpy", "arviz", "xarray", "pandas", "numpy", "scipy", "matplotlib")


@functools.cache
def library_versions() -> dict[str, str]:
    """The versions of Python and of the libraries that shape the results."""
    versions = {"nerka": VERSION, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@functools.cache
def software_digest() -> str:
    """A hash that changes with any library, Stan program or line of nerka itself."""
    folders = (Path(__file__).parents[1], bundled("stan"))
    paths = sorted(path for folder in folders for path in folder.rglob("*"))
    code = [file_digest(path) for path in paths if path.is_file() and "__pycache__" not in path.parts]
    return digest([library_versions(), code])

"""Get a table's bytes from its path, the data folder, the download cache or its URL."""

import hashlib
import io
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import platformdirs

from nerka.common.errors import InputError, suggest
from nerka.config.data import TableSource
from nerka.tables.limits import within_limit

TIMEOUT_SECONDS = 20


_files_read: ContextVar[dict[Path, bytes]] = ContextVar("files_read")


@contextmanager
def one_reading() -> Iterator[None]:
    """Read each file once in this block, so that saving it meanwhile cannot mix two versions."""
    token = _files_read.set({})
    try:
        yield
    finally:
        _files_read.reset(token)


def digest(source: TableSource) -> str | None:
    """The SHA-256 of a table's file, or of a data frame as CSV. None when the file cannot be read."""
    if source.frame is not None:
        return hashlib.sha256(source.frame.to_csv(lineterminator="\n").encode(errors="replace")).hexdigest()
    try:
        return source.sha256 or hashlib.sha256(read_bytes(source, "data")).hexdigest()
    except InputError:
        return None


def read_bytes(source: TableSource, key: str) -> bytes:
    """The file's content, checked against the size limit and any checksum."""
    path = source.path or _local_copy(source, key)
    files = _files_read.get({})
    if (name := Path(os.path.realpath(path))) not in files:
        files[name] = _from_disk(path, key)
    content = files[name]
    if source.sha256 and (checksum := hashlib.sha256(content).hexdigest()) != source.sha256:
        fix = f"Download it again, unchanged, from {source.url}" if source.url else "Restore the file"
        raise InputError(
            f"{key}: {path} is not the file that the config names: its sha256 checksum is {checksum}, not "
            f"{source.sha256}. Saving a file from Excel, or changing its line ends, alters it. "
            f"{fix} or, if the change is meant, update sha256.",
            file=str(path),
            key=key,
        )
    return content


def _from_disk(path: Path, key: str) -> bytes:
    try:
        if path.is_file():
            within_limit(path.name, "bytes", path.stat().st_size)
            return path.read_bytes()
        if path.is_dir():
            fault = f"{path} is a folder. Give the path of a CSV, text or workbook file."
        else:
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggest(path.name, beside)
            fault = f"there is no file {path}.{hint} Paths are relative to the config file."
    except OSError as error:
        fault = f"cannot open {path}: {error.strerror}. If it is open in Excel, close it."
    raise InputError(f"{key}: {fault}", file=str(path), key=key)


def _local_copy(source: TableSource, key: str) -> Path:
    if source.data_dir is None:
        return _download(source, key)
    path = source.data_dir / source.name
    if not path.is_file():
        raise InputError(
            f"{key}: the data folder {source.data_dir} has no file '{source.name}'. "
            f"Download {source.url} and save it there under that name."
        )
    return path


class _LimitedFile(io.FileIO):
    """Stops a download as soon as it passes the size limit."""

    label = ""

    def write(self, data: Any, /) -> int:
        within_limit(self.label, "bytes", self.tell() + len(data))
        return super().write(data)


def _download(source: TableSource, key: str) -> Path:
    import pooch

    def fetch(url: str, target: str, _: object) -> None:
        with _LimitedFile(target, "w") as file:
            file.label = url
            pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16)(url, file, None)

    pooch.get_logger().setLevel(logging.WARNING)
    cache = Path(
        os.environ.get("NERKA_CACHE") or platformdirs.user_cache_path("nerka", appauthor=False), "downloads"
    )
    try:
        return Path(
            pooch.retrieve(source.url, f"sha256:{source.sha256}", source.sha256, cache, downloader=fetch)
        )
    except InputError:
        raise
    except OSError as error:  # the errors of requests are among these
        raise InputError(
            f"{key}: could not download '{source.name}': {_failure(error)}. Download {source.url} by other "
            f"means, save it as '{source.name}' in any folder, and run again with --data-dir FOLDER."
        ) from error
    except ValueError as error:
        raise InputError(
            f"{key}: the file at {source.url} does not have the sha256 checksum {source.sha256}, so it was "
            "not used. Check that the url gives the raw file and not a web page; if the file was meant to "
            "change, update sha256."
        ) from error


def _failure(error: OSError) -> str:
    """Why a download failed."""
    from requests import exceptions

    if (response := getattr(error, "response", None)) is not None and not response.ok:
        return f"the server answered {response.status_code}"
    causes: dict[type[OSError], str] = {
        exceptions.SSLError: (
            "the server's TLS certificate could not be verified, or the secure connection failed. Check the "
            "computer's date. If your network inspects traffic, set REQUESTS_CA_BUNDLE to its certificate"
        ),
        exceptions.ChunkedEncodingError: "the download was cut off before the file's end, so try again",
        exceptions.ReadTimeout: f"the server did not answer within {TIMEOUT_SECONDS} seconds",
        exceptions.TooManyRedirects: "the server redirects in a loop",
        exceptions.ProxyError: "the proxy server could not be reached",
    }
    known = next((cause for kind, cause in causes.items() if isinstance(error, kind)), None)
    return known or error.strerror or "there is no connection to the server, or it was lost"

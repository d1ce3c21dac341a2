"""Paths, downloads, the data folder and the limits. Every URL here is a server that the test starts."""

import hashlib
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import openpyxl
import pytest
import requests
from pydantic import ValidationError
from saved import KEYS, source

from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.data import TableSource
from nerka.tables import digest, read_brood
from nerka.tables.limits import LIMITS

CONTENT = b"population,brood_year,spawners,recruits\nA,1990,10,30\nB,1990,10,30\n"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NERKA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            running.requests.append(self.path)
            self.send_response(404 if "gone" in self.path else 200)
            if "cut" in self.path:
                self.send_header("Content-Length", str(2 * len(CONTENT)))
            self.end_headers()
            self.wfile.write(CONTENT)

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def remote(url, checksum=CHECKSUM, data_dir=None):
    return TableSource.model_validate({"url": url, "sha256": checksum}, context={"data_dir": data_dir})


def test_a_file_is_downloaded_once_and_again_only_if_the_copy_is_damaged(server, cache, capsys):
    for _ in range(2):
        assert read_brood(remote(f"{server.url}/my%20brood.csv")).where(0) == "my brood.csv, line 2"
    assert len(server.requests) == 1
    (cache / "downloads" / CHECKSUM).write_bytes(b"damaged")
    assert len(read_brood(remote(f"{server.url}/my%20brood.csv")).frame) == 2
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "checksum", "limit", "message"),
    [
        ("a", "0" * 64, 1000, "checksum"),
        ("gone", CHECKSUM, 1000, "answered 404"),
        ("cut", CHECKSUM, 1000, "cut off before the file's end"),
        ("a", CHECKSUM, 10, "too large"),
    ],
)
def test_a_failed_download_leaves_nothing(server, cache, monkeypatch, name, checksum, limit, message):
    monkeypatch.setitem(LIMITS, "bytes", limit)
    with pytest.raises(InputError, match=message):
        read_brood(remote(f"{server.url}/{name}.csv", checksum))
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_with_no_network_the_message_says_what_to_get_and_where_to_put_it():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/a%20b.csv"
        with pytest.raises(InputError, match=f"no connection.*Download {url} .*'a b.csv'.*--data-dir"):
            read_brood(remote(url))


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (requests.exceptions.SSLError("certificate verify failed"), "TLS certificate could not be verified"),
        (requests.exceptions.ReadTimeout(), "did not answer within"),
        (OSError(28, "No space left on device"), "No space left"),
    ],
)
def test_each_failure_of_a_download_has_its_own_cause(server, monkeypatch, failure, message):
    def fail(*args, **options):
        raise failure

    monkeypatch.setattr(requests.Session, "send", fail)
    with pytest.raises(InputError, match=message) as caught:
        read_brood(remote(f"{server.url}/a.csv"))
    assert "no connection" not in str(caught.value)
    assert (caught.value.file, caught.value.key) == ("a.csv", "data.brood")


def test_the_data_folder_stands_in_for_the_url(server, tmp_path):
    given = remote(f"{server.url}/a%20b.csv", data_dir=tmp_path)
    with pytest.raises(InputError, match=f"no file 'a b.csv'. Download {server.url}"):
        read_brood(given)
    (tmp_path / "a b.csv").write_bytes(CONTENT + b"\n")
    with pytest.raises(InputError, match="checksum"):
        read_brood(given)
    (tmp_path / "a b.csv").write_bytes(CONTENT)
    assert len(read_brood(given).frame) == 2
    assert server.requests == []


def test_paths(tmp_path):
    assert digest(source(tmp_path, CONTENT, "brood.csv")) == CHECKSUM
    with pytest.raises(InputError, match=r"data\.brood: there is no file.*Did you mean 'brood\.csv'"):
        read_brood(TableSource(path=tmp_path / "brod.csv"))
    with pytest.raises(InputError, match="is a folder"):
        read_brood(TableSource(path=tmp_path))


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"path": "a.csv", "url": "http://127.0.0.1/a.csv", "sha256": CHECKSUM},
        {"url": "http://127.0.0.1/a.csv"},
        {"url": "a.csv", "sha256": CHECKSUM},
        {"path": "a.csv", "sha256": "abc"},
        {"path": "C:\new.csv"},
        {"path": "a.csv", "encoding": "klingon"},
        {"path": "a.csv", "units": "dozens"},
        {"path": "a.csv", "units": 0},
        {"frame": "a.csv"},
        ["a.csv", "b.csv"],
    ],
)
def test_bad_sources(given):
    with pytest.raises(ValidationError):
        TableSource.model_validate(given)


def test_the_config_survives_json(tmp_path):
    brood = {"path": tmp_path, "units": "thousands", "missing": -99, "columns": {"recruits": ["a", "b"]}}
    config = Config.model_validate({"data": {"brood": brood}, "select": {"populations": "A"}})
    assert Config.model_validate(config.model_dump(mode="json")) == config


@pytest.mark.parametrize("what", ["bytes", "rows", "columns", "cells", "populations"])
def test_limits(tmp_path, monkeypatch, what):
    monkeypatch.setitem(LIMITS, what, 1)
    with pytest.raises(InputError, match=f"too large.* {what} "):
        read_brood(source(tmp_path, CONTENT))


def test_a_small_workbook_that_unpacks_to_a_huge_one(tmp_path):
    given = source(tmp_path, {"Data": [KEYS]})
    with zipfile.ZipFile(given.path, "a", zipfile.ZIP_DEFLATED) as book, book.open("xl/big.xml", "w") as part:
        for _ in range(201):
            part.write(bytes(1_000_000))
    assert given.path.stat().st_size < 1_000_000
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_brood(given)


def test_a_far_value_is_refused_but_far_formatting_is_not(tmp_path):
    given = source(tmp_path, {"Data": [KEYS, ["A", 1990, 1, 2]]})
    book = openpyxl.load_workbook(given.path)
    book["Data"]["XFD400000"].number_format = "0.0"
    book.save(given.path)
    assert len(read_brood(given).frame) == 1
    book["Data"]["XFD400000"] = 1
    book.save(given.path)
    with pytest.raises(InputError, match=r"too large.*cells"):
        read_brood(given)


def test_a_long_text_counts_for_every_cell_that_shows_it(tmp_path, monkeypatch):
    given = source(tmp_path, {"Data": [KEYS]})
    with zipfile.ZipFile(given.path, "a") as book:
        book.writestr("xl/strings.xml", f"<sst><si><t>{'x' * 30_000}</t></si></sst>")
        book.writestr("xl/more.xml", "<sheetData>" + '<c r="A1" t="s"><v>0</v></c>' * 100 + "</sheetData>")
    monkeypatch.setitem(LIMITS, "bytes when unpacked", 1_000_000)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_brood(given)

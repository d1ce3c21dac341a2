import errno
import os
import stat

import pytest

from nerka.common.files import atomic, scratch_folder


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    path = tmp_path / "new" / "a.txt"
    with atomic(path) as scratch:
        scratch.write_bytes(b"first")
    with pytest.raises(OSError) as raised, atomic(path) as scratch:
        scratch.write_bytes(b"sec")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert raised.value.filename == str(path)
    assert path.read_bytes() == b"first" and list(path.parent.iterdir()) == [path]


def test_scratch_folders_ask_for_ordinary_permissions(tmp_path, monkeypatch):
    """On Windows, mode 0o700 gives a folder a private access list, which its files keep when they move."""
    (tmp_path / "ordinary").mkdir()
    mkdir, modes = os.mkdir, []

    def record(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", record)
    with scratch_folder(tmp_path) as first, atomic(tmp_path / "a.txt") as scratch:
        scratch.touch()
        assert first != scratch.parent
        assert stat.S_IMODE(first.stat().st_mode) == stat.S_IMODE((tmp_path / "ordinary").stat().st_mode)
    assert set(modes) == {0o777} and not first.exists()


def test_a_folder_that_denies_writing_is_tried_once_and_named(tmp_path, monkeypatch):
    tried = []

    def deny(path, mode=0o777):
        tried.append(path)
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    monkeypatch.setattr(os, "mkdir", deny)
    with pytest.raises(PermissionError) as raised, atomic(tmp_path / "a.txt"):
        pass
    assert len(tried) == 1 and raised.value.filename == str(tmp_path)

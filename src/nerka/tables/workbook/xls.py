"""Measure an xls workbook, following Microsoft's specifications [MS-CFB] and [MS-XLS]."""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from nerka.tables.limits import within_limit

_START, _DIMENSIONS, _STRINGS, _CONTINUE, _SHARED_TEXT, _ROW_OF_NUMBERS = 0x809, 0x200, 0xFC, 0x3C, 0xFD, 0xBD
_SHEET = 0x85
_ROW = 0x208
_HIDDEN = 0x20
_CHART = b"\x20\x00"
_CELLS = {0x6, 0x203, 0x204, 0x205, 0x27E, 0xD6, _SHARED_TEXT, _ROW_OF_NUMBERS}
_SMALL_STREAM, _SMALL_SECTOR, _LAST_SECTOR = 4096, 64, 0xFFFFFFFA


def inspect(content: bytes, label: str) -> dict[int, list[int]]:
    """Refuse a workbook whose values reach too far, or whose text is too long. Return its hidden rows."""
    cells = height = width = sheets = 0
    uses: Counter[int] = Counter()
    strings: list[bytes] = []
    hidden: dict[int, list[int]] = defaultdict(list)
    position = -2  # the workbook's own records come before the first sheet's
    previous = 0
    for kind, data in _records(_workbook_stream(content)):
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", data)
            column += len(data) // 6 - 2 if kind == _ROW_OF_NUMBERS else 0
            height, width = max(height, row + 1), max(width, column + 1)
            if kind == _SHARED_TEXT:
                uses[struct.unpack_from("<I", data, 6)[0]] += 1
        elif kind == _START:
            cells, height, width = cells + height * width, 0, 0
            position += data[2:4] != _CHART
        elif kind == _ROW and data[12] & _HIDDEN:
            hidden[position].append(struct.unpack_from("<H", data)[0] + 1)
        elif kind == _SHEET:
            sheets += 1
        elif kind == _DIMENSIONS and len(data) == 14:
            top, bottom, left, right = struct.unpack_from("<IIHH", data)
            if bottom > 1 << 16 or right > 1 << 14 or (bottom and top > bottom) or (right and left > right):
                raise LookupError("the sheet is larger than the format allows")
        elif kind == _STRINGS or (kind == _CONTINUE and previous == _STRINGS):
            strings.append(data)
        previous = previous if kind == _CONTINUE else kind
    within_limit(label, "sheets", sheets)
    within_limit(label, "cells", cells + height * width)
    within_limit(label, "bytes when unpacked", sum(uses[i] * n for i, n in enumerate(_lengths(strings))))
    return hidden


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _lengths(records: list[bytes]) -> Iterator[int]:
    """The letters in each shared text. One that runs on into the next record says its encoding again."""
    rest = iter(records)
    data, at = next(rest, b""), 8
    while True:
        while at >= len(data):
            if not (following := next(rest, b"")):
                return
            data, at = following, at - len(data)
        letters, flags = struct.unpack_from("<HB", data, at)
        yield letters
        at, extra = at + 3, 0
        for flag, form, size in ((8, "<H", 4), (4, "<I", 1)):  # formatting, and phonetic spelling
            if flags & flag:
                extra, at = extra + size * struct.unpack_from(form, data, at)[0], at + struct.calcsize(form)
        while letters > (room := (len(data) - at) >> (flags & 1)):
            letters, data, at = letters - room, next(rest, b""), 1
            flags = data[0]
        at += (letters << (flags & 1)) + extra


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(data: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    """The sectors that follow one another from this one."""
    parts: dict[int, bytes] = {}
    while sector <= _LAST_SECTOR:
        if sector in parts:
            raise LookupError("the sectors form a loop")
        parts[sector] = data[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(parts.values())


def _workbook_stream(content: bytes) -> bytes:
    """The workbook's records, from the small file system that an old Office file is."""
    size = {9: 512, 12: 4096}[struct.unpack_from("<H", content, 30)[0]]
    table_size, directory, _, _, small_table, _, more, _ = struct.unpack_from("<8I", content, 44)
    data, sectors = content[size:], list(_numbers(content[76:512]))
    while more <= _LAST_SECTOR and max(len(sectors), table_size) * size <= len(content):
        *listed, more = _numbers(data[more * size : (more + 1) * size]) or (_LAST_SECTOR + 1,)
        sectors += listed
    if more <= _LAST_SECTOR or table_size * size > len(content):
        raise LookupError("the table of sectors is longer than the file")
    table = _numbers(b"".join(data[i * size : (i + 1) * size] for i in sectors[:table_size]))
    entries = _chain(data, size, table, directory)
    streams = {
        entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]: struct.unpack_from(
            "<II", entries, at + 116
        )
        for at in reversed(range(0, len(entries), 128))
    }
    start, length = streams.get("Workbook") or streams["Book"]
    if length >= _SMALL_STREAM:
        return _chain(data, size, table, start)[:length]
    small = _chain(data, size, table, struct.unpack_from("<I", entries, 116)[0])
    return _chain(small, _SMALL_SECTOR, _numbers(_chain(data, size, table, small_table)), start)[:length]

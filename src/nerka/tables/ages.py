"""Headers that name an age, and the sets that they form."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from nerka.tables.headers import folded, stated_units, without_units

_WORD = r"total|adult|recruits?|rec|returns?|ret|run|ages?|proportion|prop|share|percent|pct|[arxpn%]"
_CLASS = r"(\d)(?:([.,_]| ?sub ?|)(\d))?"
_AGE = re.compile(
    rf"-?(?P<before>(?:(?:{_WORD})[ ._:-]{{0,2}}){{0,3}})(?:(?:>=|≥) ?)?"
    r"(?P<classes>\d(?:[.,_]\d(?: ?(?:or|and|[&/+]) ?\d[.,_]\d)+|(?:[.,_]| ?sub ?|)\d)?)"
    r"(?:[ _-]?(?:yo|yrs?|years?)(?:[ _-]olds?)?)?(?:[ _.]?(?:\+|plus|(?:and|or|&)[ _.](?:older|over|up)))?"
    r"(?P<after>(?:[ _](?:recruits|returns?))?(?:[ _]?(?:%|pct))?)"
)
_KINDS = {"recruits": "rec.*", "r": "r", "returns": "ret.*", "run": "run", "shares": "p.*|share|%"}
_AGE_LIKE = re.compile(
    r"\d[._]\d|\d ?\+|[<>≤≥] ?\d|\d.?(?:yo?|yrs?|years?)\b|(?<![a-z])age[ds]?(?![a-z])|^r(?:e[ct]\D{0,7})?\d"
    r"|jack|older|oldest|unaged|^others?\b|^(?:two|three|four|five|six|seven|eight)s?\b"
)
_OTHER_THING = re.compile(
    r"smolt|fry|parr|juv|weight|length|mean|avg|average|sample size|\besc|spawn|male|catch|harvest|temp|sst"
    r"|sub ?\d|\b(?:cv|se|sd)\b"
)


@dataclass(frozen=True)
class _Label:
    """An age as a header gives it: the kinds of thing that its words name, and one or more classes."""

    kinds: frozenset[str]
    joint: str | None
    classes: tuple[tuple[int, int], ...]


@lru_cache(maxsize=4096)
def _label(header: str) -> _Label | None:
    text = without_units(header) if stated_units(header) else folded(header)
    match = _AGE.fullmatch(re.sub(r"\((?:fish|n|numbers?)\)|[()\[\]]", "", text).strip())
    if match is None:
        return None
    words = re.findall(_WORD, f"{match['before']} {match['after']}")
    kinds = frozenset(kind for kind, form in _KINDS.items() for word in words if re.fullmatch(form, word))
    classes = re.findall(_CLASS, match["classes"])
    first, joint, second = classes[0]
    if not second or (second == "0" and joint in (".", ",")):  # 4.0 is how a spreadsheet writes 4
        return _Label(kinds, None, ((int(first), 0),)) if first != "0" and len(classes) == 1 else None
    if second == "0":
        return None
    joint = {",": ".", ".": ".", "": ""}.get(joint, "_")
    return _Label(kinds, joint, tuple((int(a), int(b or 0)) for a, _, b in classes))


def age_classes(labels: Sequence[str]) -> dict[int, tuple[int, int | None]]:
    """The total age of each label that is one, by position, and its winters in fresh water if it tells them.

    European 1.2 is one winter in fresh water and two at sea, so age 4. Gilbert-Rich 4_2 is age 4, to sea in
    its second year. Column names cannot always hold a point, so either may be written 1_2, 12, 4.2 or 42:
    the notation is the one that all the labels fit. "6+" counts as 6, and "1.4 or 2.3" is 6 either way.
    """
    parsed = {i: label for i, text in enumerate(labels) if (label := _label(text))}
    ages: dict[int, tuple[int, int | None]] = {}
    for joint in (None, "_", ".", ""):
        group = {i: label.classes for i, label in parsed.items() if label.joint == joint}
        pairs = [pair for classes in group.values() for pair in classes]
        total_first = all(a >= b for a, b in pairs) and (joint != "." or any(a >= 4 for a, _ in pairs))
        for i, classes in group.items():
            if len(totals := {a if total_first else a + b + 1 for a, b in classes}) == 1:
                first, second = classes[0]
                freshwater = second - 1 if total_first else first
                ages[i] = totals.pop(), freshwater if second else None
    return dict(sorted(ages.items()))


def total_ages(labels: Sequence[str]) -> dict[int, int]:
    """The total age of each label that is one, by position."""
    return {position: total for position, (total, _) in age_classes(labels).items()}


def age_columns(headers: Sequence[str]) -> list[dict[int, int]]:
    """Each set of age columns, as {position: total age}.

    The headers of a set are worded alike, as Ret1.2 and Ret1.3 are, and no age class comes twice in it.
    """
    sets: list[dict[int, int]] = []
    latest: dict[object, tuple[dict[int, int], set[object]]] = {}
    for position, age in total_ages(headers).items():
        label = _label(headers[position])
        assert label
        wording = (label.kinds, label.joint is None)
        if wording not in latest or not latest[wording][1].isdisjoint(label.classes):
            latest[wording] = {}, set()
            sets.append(latest[wording][0])
        latest[wording][0][position] = age
        latest[wording][1].update(label.classes)
    # Alone, a header such as R2 or X1 is more likely something else.
    return [
        group
        for group in sets
        if len(group) > 1 or re.search(r"age|rec|\d[._]\d", folded(headers[next(iter(group))]))
    ]


def kinds_of(header: str) -> frozenset[str]:
    """What the words around an age say that the column holds: such as "recruits" or "shares"."""
    label = _label(header)
    return label.kinds if label else frozenset()


def names_other_thing(header: str) -> bool:
    """Whether a header says that it holds something else than returning adults, such as smolts or a mean."""
    return not _label(header) and bool(_OTHER_THING.search(folded(header).replace("_", " ")))


def looks_like_age(header: str) -> bool:
    """Whether a header may be that of some age, even if it does not say which."""
    return bool(_label(header) or _AGE_LIKE.search(folded(header)))

"""What a header says: which quantity, which age or year, and in what units."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from nerka.tables.schema import Column

_QUALIFIER = (
    "(?:total|tot|adult|est|estimated|exp|expanded|obs|observed|n|num|no|number|numberof|brood|broodyr"
    "|broodyear|by|parent|parental|wild|natural|spawning|effective|eff|female){0,4}"
)
_TAIL = "(?:total|tot|count|counts|estimate|est|abundance|number|numbers|size|n|obs|fish|sum){0,2}"
_STOCK = "(?:production)?(?:stock|population|pop|cu|conservationunit)"

USUAL: dict[str, tuple[str, str]] = {
    "population": (
        f"{_STOCK}(?:name)?|populations|stocks",
        f"(?:watershed|river|lake|system|stream|site|unit)(?:name)?|name|{_STOCK}(?:id|code)",
    ),
    "brood_year": ("(?:brood|brd|b|parent)(?:year|yr)s?|brood|by|broody", "(?:spawn|spawning)?(?:year|yr)s?"),
    "year": (
        "(?:return|ret|run|calendar|escapement|spawn|spawning)?(?:year|yr)s?|ry",
        "broodyear|broodyr|by",
    ),
    "spawners": (f"{_QUALIFIER}(?:spawners?|spawn|escapements?|escape|esc|efs|ets){_TAIL}|s", "sp|ssb"),
    "recruits": (f"{_QUALIFIER}(?:recruits?|recruitment|recr|recs?|returns?|ret){_TAIL}|r", ""),
    "run": (f"{_QUALIFIER}(?:runs?|returns?){_TAIL}", ""),
    "catch": (f"{_QUALIFIER}(?:catch|harvest){_TAIL}", ""),
    "exploitation_rate": (
        "(?:total)?(?:(?:exploitation|expl|exp|harvest)rate|exploitation|er|hr|u)(?:pct|percent)?",
        "",
    ),
}
"""For nerka's common columns, the keys of their usual headers, and of those to fall back on."""

_UNITS = (
    (1e6, r"millions?\b|[x×*] ?(?:1[, ]?000[, ]?000|10\^?6|1e6)\b"),
    (
        1e3,
        r"thousands?\b|(?<![\d,.])(?:1,?|')?000'?s\b|[x×*] ?(?:1[, ]?000|10\^?3|1e3)\b"
        r"|[(\[](?:1,?|')?000[)\]]",
    ),
)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_RATIO = re.compile(r"\w\s*/\s*\w")

_AGE_WORDS = (
    r"(?:(?:total|adult|recruits?|rec|returns?|ret|run|ages?|proportion|prop|share|percent|pct|[arxpn%])"
    r"[ ._:-]{0,2}){0,3}"
)
_AGE = re.compile(
    rf"(?P<prefix>-?{_AGE_WORDS})(?P<first>\d)(?:(?P<joint>[.,_]| ?sub ?|)(?P<second>\d))?"
    r"(?:[ _-]?(?:yo|yrs?|years?)(?:[ _-]olds?)?)?(?:[ _](?:recruits|returns?))?(?:[ _]?(?:%|pct))?"
)
_YEAR = re.compile(r"(?:(?:x|y|yr|year|s|esc|escapement|spawners)[ ._]?)?((?:18|19|20|21)\d\d)(?:\.0)?")


def _folded(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header[:200]).casefold().split())


def _without_units(header: str) -> str:
    text = _folded(header).replace("_", " ")
    for _, pattern in _UNITS:
        text = re.sub(rf"(?:\bin )?(?:{pattern})(?: of fish)?", "", text)
    return text


def exact_key(header: str) -> str:
    """A header's letters and digits: "Brood.Year" and "brood year" are both "broodyear"."""
    return re.sub(r"[\W_]", "", _folded(header))


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Like `exact_key`, without units and remarks in brackets. A ratio, such as R/S, matches nothing."""
    text = _BRACKETS.sub("", _without_units(header))
    return "/" if _RATIO.search(text) else exact_key(text)


def rank(header: str, column: Column) -> int:
    """3 for the column's own name, 2 for a usual header, 1 for a fallback, and 0 for none of these."""
    key, exact = header_key(header), exact_key(header)
    if exact == exact_key(column.name):
        return 3
    usual, fallbacks = USUAL.get(column.name, ("", ""))
    for level, pattern, names in (
        (2, usual, (column.name, *column.aliases)),
        (1, fallbacks, column.fallbacks),
    ):
        if key and (re.fullmatch(pattern, key) or {key, exact} & set(map(exact_key, names))):
            return level
    return 0


def stated_units(text: str) -> float | None:
    """The number of fish in one unit, where a header says "(thousands)", "000s" or the like."""
    text = _folded(text).replace("_", " ")
    return next((size for size, pattern in _UNITS if re.search(pattern, text)), None)


def _age_parts(header: str) -> tuple[str, int, str, int | None] | None:
    text = _folded(header)
    if stated_units(text):
        text = _without_units(text)
    text = re.sub(r"\((?:fish|n|numbers?)\)|[()\[\]]", "", text).strip()
    match = _AGE.fullmatch(text)
    if match is None:
        return None
    second = match["second"]
    if second == "0":  # 4.0 is how a spreadsheet writes 4
        if match["joint"] not in (".", ","):
            return None
        second = None
    joint = {",": ".", "_": "_", ".": ".", "": ""}.get(match["joint"] or "", "_")
    return match["prefix"], int(match["first"]), joint, None if second is None else int(second)


def total_ages(labels: Sequence[str]) -> dict[int, int]:
    """The total age of each label that is one, by position.

    European 1.2 is one winter in fresh water and two at sea, so age 4. Gilbert-Rich 4_2 is age 4, to sea in
    its second year. Column names cannot always hold a point, so either may be written 1_2, 12, 4.2 or 42:
    the notation is the one that all the labels fit. Where both kinds and plain ages are present, the plain
    ones are subtotals or percentages, and are left out.
    """
    parts = {i: found for i, label in enumerate(labels) if (found := _age_parts(label))}
    ages: dict[int, int] = {}
    for style in ("_", ".", ""):
        pairs = {i: (a, b) for i, (_, a, joint, b) in parts.items() if b is not None and joint == style}
        fits = all(a >= b for a, b in pairs.values())
        if fits and (style == "_" or any(a >= 4 for a, _ in pairs.values()) or not style):
            ages |= {i: a for i, (a, _) in pairs.items()}
        else:
            ages |= {i: a + b + 1 for i, (a, b) in pairs.items()}
    return dict(sorted(ages.items())) or {i: a for i, (_, a, _, _) in parts.items() if a >= 1}


def age_columns(headers: Sequence[str]) -> list[dict[int, int]]:
    """Each set of age columns, as {position: total age}. A new set starts where an age comes again."""
    sets: list[dict[int, int]] = []
    seen: set[object] = set()
    for position, age in total_ages(headers).items():
        _, first, _, second = _age_parts(headers[position]) or ("", 0, "", 0)
        if not sets or (first, second) in seen:
            sets.append({})
            seen = set()
        seen.add((first, second))
        sets[-1][position] = age
    # Alone, a header such as R2 or X1 is more likely something else.
    return [
        found
        for found in sets
        if len(found) > 1 or re.search(r"age|rec|\d[._]\d", _folded(headers[next(iter(found))]))
    ]


def year_columns(headers: Sequence[str]) -> list[dict[int, int]]:
    """The columns that are headed by a year, as one set of {position: year}."""
    found = {i: int(m[1]) for i, header in enumerate(headers) if (m := _YEAR.fullmatch(_folded(header)))}
    return [found] if found else []

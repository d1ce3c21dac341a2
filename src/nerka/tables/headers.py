"""What a header says: which quantity, which year, and in what units."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from nerka.tables.schema import Column

_QUALIFIER = (
    "(?:total|tot|adult|est|estimated|exp|expanded|obs|observed|n|num|no|number|numberof|brood|broodyr"
    "|broodyear|by|parent|parental|wild|natural|spawning|effective|eff|female){0,4}"
)
_TAIL = "(?:total|tot|count|counts|estimate|est|abundance|number|numbers|size|n|obs|fish|sum|median){0,2}"
_STOCK = "(?:production)?(?:stock|population|pop|cu|conservationunit)"
# A word with letters left out, as long as those that tell it from other words remain.
_SHORT_SPAWNERS = "(?:sp(?:a?wn?|n)e?r?s?|esca?p?e?m?e?n?t?s?)"
_SHORT_RECRUITS = "(?:re?c(?:ru?i?t?|t)s?|re?tu?r?ns?)"

USUAL: dict[str, tuple[str, str]] = {
    "population": (
        f"{_STOCK}(?:name|nm)?|populations|stocks",
        f"(?:watershed|river|lake|system|stream|site|unit)(?:name)?|name|stk|{_STOCK}(?:id|code)",
    ),
    "brood_year": (
        "(?:brood|brd|b|parent)(?:year|yr)s?|brood|by|broody|cohort|yearclass",
        "(?:spawn|spawning)?(?:year|yr)s?",
    ),
    "year": (
        "(?:adult)?(?:return|ret|run|calendar|escapement|spawn|spawning)?(?:year|yr)s?|ry",
        "broodyear|broodyr|by",
    ),
    "spawners": (
        f"{_QUALIFIER}(?:spawners?|spawn|escapements?|escape|esc|efs|ets){_TAIL}|s",
        f"sp|ssb|{_QUALIFIER}{_SHORT_SPAWNERS}{_TAIL}",
    ),
    "recruits": (
        f"{_QUALIFIER}(?:recruits?|recruitment|recr|recs?|returns?|ret){_TAIL}|r",
        f"{_QUALIFIER}{_SHORT_RECRUITS}{_TAIL}",
    ),
    "run": (f"{_QUALIFIER}(?:runs?|returns?){_TAIL}", "rtrn"),
    "catch": (f"{_QUALIFIER}(?:catch|harvest){_TAIL}", "harv|hvst"),
    "exploitation_rate": (
        "(?:total)?(?:(?:exploitation|expl|exp|harvest)rate|exploitation|er|hr|u)(?:pct|percent)?",
        "",
    ),
}
"""For nerka's common columns, the keys of their usual headers, and of those to fall back on."""

AGE = Column("age", "text", aliases=("age class", "age group", "total age", "european age", "gr age"))
FRESH_AGE = Column("freshwater_age", "text", aliases=("fresh age", "fw age", "age fw", "stream age", "f age"))
OCEAN_AGE = Column(
    "ocean_age", "text", aliases=("salt age", "saltwater age", "sw age", "age sw", "marine age", "o age")
)

_HINTS = {
    "spawners": r"\b(?:spa?wn|spn|ssb|e[ft]s\b|esc|weir|sonar|aerial|redds?\b|adults?\b|parent|auc\b|counts?$"
    r"|tower|fence|foot\b|helicopter|snorkel|carcass|peak\b"
    r"|census|index|passage|g[ée]niteur)|spawn|escapement|^[se]( tot)?$|males?\b",
    "recruits": r"\b(?:rec(?:ru|s?\b|r\b)|t?re?tu?r?ns?\b|ret\b|progeny|offspring|produc)|recruit|^r\b",
    "run": r"\b(?:runs?\b|t?re?tu?r?ns?\b|ret\b|abundance)|^n( tot)?$",
    "catch": r"catch|harv|hvst|landing|\b(?:fishery|sport|commercial|comm|subsistence|fsc|troll|kill)|^[ch]$",
    "exploitation_rate": r"\b(?:er|hr|u|expl|exploitation)\b|(?:harvest|exp) rate",
}
_DERIVED = re.compile(
    r"\b(?:cv|se|sd|var|ci|lcl|ucl|lwr|upr|ratio|rate|per|rps|rs|log|ln|pct|percent|prop|id|code|lat|lon|long"
    r"|yield|surplus|smolts?|fry|parr|eggs?|weight|length|temp|sst|flow|goal|sample|survival|date|day)\b"
    r"|^(?:pop|stock) no$|\b(?:lower|upper)$"
)
_PART = re.compile(r"\b(?:(?:fe)?males?|jacks?|wild|natural|hatchery|enhanced|nos|hos|nor|hor|large|small)\b")

_UNITS = (
    (1e6, r"millions?\b|[x×*] ?(?:1[, ]?000[, ]?000|10\^?6|1e6)\b"),
    (
        1e3,
        r"thousands?\b|(?<![\d,.])(?:1,?|')?000'?s\b|[x×*] ?(?:1[, ]?000|10\^?3|1e3)\b"
        r"|[(\[](?:1,?|')?000[)\]]",
    ),
)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NOT_FISH = re.compile(r"[(\[](?:cv|s\.?[de]\.?|log\w*|ln|goal|lower|upper)[)\]]")
_RATIO = re.compile(r"\w\s*/\s*\w")

_YEAR = re.compile(r"(?:(?:x|y|yr|year|s|esc|escapement|spawners)[ ._]?)?((?:18|19|20|21)\d\d)(?:\.0)?")


@lru_cache(maxsize=4096)
def folded(header: str) -> str:
    """A header in lower case, with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", header[:200]).casefold().split())


def without_units(header: str) -> str:
    """A folded header without "thousands" or the like."""
    text = folded(header).replace("_", " ")
    for _, pattern in _UNITS:
        text = re.sub(rf"(?:\bin )?(?:{pattern})(?: of fish)?", "", text)
    return text


@lru_cache(maxsize=4096)
def exact_key(header: str) -> str:
    """A header's letters and digits: "Brood.Year" and "brood year" are both "broodyear"."""
    return re.sub(r"[\W_]", "", folded(header))


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Like `exact_key`, without units and remarks in brackets. R/S and "Esc (CV)" match nothing."""
    text = _BRACKETS.sub("", without_units(header))
    return "/" if _RATIO.search(text) or _NOT_FISH.search(folded(header)) else exact_key(text)


@lru_cache(maxsize=1 << 16)
def rank(header: str, column: Column) -> int:
    """3 for the column's own name, 2 for a usual header, 1 for a fallback, and 0 for none of these."""
    key, exact = header_key(header), exact_key(header)
    if exact == exact_key(column.name):
        return 3
    usual, fallbacks = _patterns(column)
    forms = ((2, usual), (1, fallbacks)) if key else ()
    return next((level for level, (form, names) in forms if form.fullmatch(key) or {key, exact} & names), 0)


@lru_cache(maxsize=256)
def _patterns(column: Column) -> list[tuple[re.Pattern[str], set[str]]]:
    """The column's usual headers, and then its fallbacks: each as a pattern and as a set of keys."""
    forms, names = USUAL.get(column.name, ("", "")), ((column.name, *column.aliases), column.fallbacks)
    return [(re.compile(form), set(map(exact_key, given))) for form, given in zip(forms, names, strict=True)]


def stated_units(text: str) -> float | None:
    """The number of fish in one unit, where a header says "(thousands)", "000s" or the like."""
    text = folded(text).replace("_", " ")
    return next((size for size, pattern in _UNITS if re.search(pattern, text)), None)


def words(header: str) -> list[str]:
    """The words of a header: "UseFlag" and "use_flag" both have "use" and "flag"."""
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


@lru_cache(maxsize=4096)
def hints(header: str) -> frozenset[str]:
    """The columns that some word of a header points to. They are grounds for a question, not a reading."""
    text = " ".join(words(header))
    return frozenset(name for name, pattern in _HINTS.items() if re.search(pattern, text))


def names_ages(headers: Sequence[str]) -> bool:
    """Whether one of these headers gives the age of each row's fish."""
    return any(rank(header, column) for header in headers for column in (AGE, OCEAN_AGE))


def is_return_year(header: str) -> bool:
    """Whether a header says that its years are those in which the fish returned."""
    return bool(re.fullmatch(r"(?:adult)?(?:return|ret|run|calendar)(?:year|yr)s?|ry", header_key(header)))


@lru_cache(maxsize=4096)
def is_derived(header: str) -> bool:
    """Whether a header says that it holds something else than adult fish, such as a ratio or an error."""
    return bool("%" in header or header_key(header) == "/" or _DERIVED.search(" ".join(words(header))))


def is_part(header: str) -> bool:
    """Whether a header names only some of the fish, by their sex, origin or size."""
    return bool(_PART.search(" ".join(words(header))))


@lru_cache(maxsize=4096)
def sex_of(header: str) -> str:
    """Which sex a header names: "male", "female", or "" for both or neither."""
    text = " ".join(words(header))
    is_male = bool(re.search(r"\bm\b|(?<!fe)males?\b", text))
    is_female = bool(re.search(r"\b(?:f|fem|efs)\b|female", text))
    return "" if is_male == is_female else "male" if is_male else "female"


def distinct(headers: Sequence[str]) -> list[str]:
    """A name for each column: "column 3" when it has no header, and "Esc (2)" for a second Esc."""
    names: dict[str, None] = {}
    for position, header in enumerate(headers):
        name = base = header or f"column {position + 1}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)


def year_columns(headers: Sequence[str]) -> list[dict[int, int]]:
    """The columns that are headed by a year, as one set of {position: year}."""
    years = {i: int(m[1]) for i, header in enumerate(headers) if (m := _YEAR.fullmatch(folded(header)))}
    return [years] if years else []

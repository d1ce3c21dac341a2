"""Population names: one spelling in a table, and the same one across tables."""

import difflib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from nerka.common.errors import listing, suggest
from nerka.common.outputs import Note, Outputs
from nerka.config.data import TableSource
from nerka.tables.notes import info, warning
from nerka.tables.schema import Table
from nerka.tables.settings import setting, toml

MOST_SUGGESTIONS = 30
_MOST_COMPARISONS = 10_000
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\u200b\ufeff\xad]")
_BREAKS = re.compile(r" *[\x00-\x1f\x7f-\x9f\xa0\u2028\u2029]+ *")


def clean_name(text: str) -> str:
    """The user's spelling on one line, with composed accents and no padding."""
    return _BREAKS.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", text))).strip()


@lru_cache(maxsize=1 << 16)
def name_key(name: str) -> str:
    """What is left of a name without case, spaces, underscores and Unicode form. Equal keys are one name."""
    text = unicodedata.normalize("NFKC", clean_name(name)).casefold().replace("\u2019", "'")
    # Unit 1_11 is not unit 11_1.
    return re.sub(r"[\s_]+", "", re.sub(r"(?<=\d)[\s_]+(?=\d)", "\0", text))


def _bare(name: str) -> str:
    """Looser than `name_key`, and only ever the ground for a suggestion."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def _commonest_first(names: pd.Series) -> list[str]:
    return list(names.value_counts(sort=False).sort_values(ascending=False, kind="stable").index)


def one_spelling(names: pd.Series, label: str, outputs: Outputs) -> pd.Series:
    """Give names that share a key their commonest spelling."""
    spellings = defaultdict(list)
    for name in _commonest_first(names):
        spellings[name_key(name)].append(name)
    changes = {other: same[0] for same in spellings.values() for other in same[1:]}
    if not changes:
        return names
    pairs = listing(f"'{old}' as '{new}'" for old, new in changes.items())
    text = f"{label}: read {pairs}, which differ only in case, spaces or underscores."
    outputs.notes.append(info("spellings_merged", text, file=label, spellings=changes))
    return names.map(lambda name: changes.get(name, name))


def _stripped(name: str, source: TableSource) -> str:
    suffixes = "|".join(map(re.escape, source.strip_suffix))
    return re.sub(rf"(?<=.)(?:{suffixes})$", "", name, flags=re.IGNORECASE).strip()


def renamed(names: Iterable[str], source: TableSource) -> dict[str, str]:
    """Apply `rename` to each name as it stands, or else to what `strip_suffix` leaves of it."""
    renames = {name_key(old): clean_name(new) for old, new in source.rename.items()}
    shorts = {name: _stripped(name, source) for name in names}
    return {
        name: renames.get(name_key(name)) or renames.get(name_key(short)) or short
        for name, short in shorts.items()
    }


def apply_renames(names: pd.Series, source: TableSource, key: str, outputs: Outputs) -> pd.Series:
    """Rename a column of names, and warn of each `rename` that fits none."""
    if not source.rename and not source.strip_suffix:
        return names
    seen = {name_key(form): form for name in names.unique() for form in (name, _stripped(name, source))}
    for old in source.rename:
        if name_key(old) not in seen:
            text = f"{key}.rename has '{old}', which is not in the table.{suggest(old, seen.values())}"
            outputs.notes.append(warning("rename_unused", text, key=f"{key}.rename", name=old))
    return names.map(renamed(names.unique(), source))


def match_names(table: Table, known: Iterable[str]) -> Table:
    """Spell the table's populations as in `known`. A near miss is left as it is, with a note."""
    spelling = {name_key(name): name for name in known}
    names = list(table.frame["population"].unique())
    changes = {name: spelling[key] for name in names if (key := name_key(name)) in spelling}
    notes = []
    if not table.named and not changes and len(spelling) == 1:
        changes = dict.fromkeys(names, *spelling.values())
        text = f"{table.label} names no population, so it is taken to be '{changes[names[0]]}'."
        notes.append(info("name_assumed", text, file=table.label, name=changes[names[0]]))
    unmatched = [name for name in names if name not in changes]
    notes += near_misses(unmatched, sorted(set(spelling.values()) - set(changes.values())), table.label)
    outputs = Outputs(
        dict(table.outputs.tables),
        [
            replace(note, population=changes.get(note.population, note.population))
            for note in table.outputs.notes
        ],
        [
            replace(row, population=changes.get(row.population, row.population))
            for row in table.outputs.dropped
        ],
    )
    outputs.notes += notes
    respelt = table.frame["population"].map({name: changes.get(name, name) for name in names})
    return replace(table, frame=table.frame.assign(population=respelt), outputs=outputs)


def near_misses(names: list[str], others: list[str], label: str) -> list[Note]:
    """Warn of names in the table `label` that are nearly one of the others, with the line that joins them."""
    if not names or not others:
        return []
    keys = {name_key(other) for other in others}
    endings = {
        name: name[cut.start() :]
        for name in names
        for cut in re.finditer(r"[ _.(-]+", name)
        if name_key(name[: cut.start()]) in keys
    }
    suffixes = [suffix for suffix, times in Counter(endings.values()).most_common() if times > 1]
    notes = []
    if suffixes:
        text = (
            f"{label}: names such as '{next(name for name in endings if endings[name] in suffixes)}' match "
            "the other tables but for their ending. If they are the same, add strip_suffix = "
            f"{toml(suffixes)} to that table's settings in the config."
        )
        notes.append(warning("names_differ_in_ending", text, file=label, endings=suffixes))
    stripped = {name_key(name.removesuffix(end)) for name, end in endings.items() if end in suffixes}
    bare = {_bare(other): other for other in others if name_key(other) not in stripped}
    first_words = {_first_word(other): key for key, other in reversed(bare.items())}
    most = min(MOST_SUGGESTIONS, 1 + _MOST_COMPARISONS // len(others))
    for name in [name for name in names if endings.get(name) not in suffixes][:most]:
        short = _bare(re.sub(f"(?:{'|'.join(map(re.escape, suffixes))})$", "", name))
        near = difflib.get_close_matches(short, bare, n=1, cutoff=0.7)
        near += [other for other in bare if min(len(other), len(short)) > 3 and _starts(other, short)]
        if len(word := _first_word(name)) > 5 and word in first_words:
            near.append(first_words[word])
        # Lake 1 is no slip for Lake 2.
        if near and re.findall(r"\d+", near[0]) == re.findall(r"\d+", short):
            text = (
                f"{label}: '{name}' is in no other table. Did you mean '{bare[near[0]]}'? If so, add "
                f"rename = {toml({name: bare[near[0]]})} to that table's settings in the config."
            )
            notes.append(warning("name_unmatched", text, file=label, name=name, nearest=bare[near[0]]))
    return notes


def _first_word(name: str) -> str:
    return re.split(r"[\W_]", name.casefold())[0]


def _starts(one: str, other: str) -> bool:
    return one.startswith(other) or other.startswith(one)


def lookalikes(names: pd.Series, label: str, key: str | None = None) -> list[Note]:
    """Warn of names in a column that differ only in punctuation or accents. With a `key`, offer `rename`."""
    groups = defaultdict(list)
    for name in _commonest_first(names):
        groups[_bare(name)].append(name)
    notes = []
    for same in (same for bare, same in groups.items() if bare and len(same) > 1):
        fix = setting(key, f"rename = {toml({same[1]: same[0]})}") if key else "spell them alike"
        text = f"{listing(map(repr, same))} are read as different {names.name}s. If they are one, {fix}."
        notes.append(warning("names_alike", f"{label}: {text}", file=label, names=same))
    return notes

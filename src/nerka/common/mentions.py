"""Take populations out of a note that lists them."""

import re
from collections.abc import Collection, Iterator, Set
from dataclasses import replace

from nerka.common.errors import count, listing
from nerka.common.files import plain
from nerka.common.outputs import Note


def _strings(value: object) -> Iterator[str]:
    """Every key and text in a note's fields."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _strings(inner)


def without_others(text: str, names: Collection[str], shown: Collection[str]) -> str:
    """A text whose lists count the `names` that are not `shown`, and that has no sentence on those alone."""
    name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    item = rf"(?<![\w-])({name})(?![\w-])(?: \d{{4}})?(?: \([^()]*\))?"
    items = rf"{item}(?:(?:, | and ){item})*"

    def kept(match: re.Match[str]) -> list[str]:
        return [each[0] for each in re.finditer(item, match[0]) if each[1] in shown]

    def counted(match: re.Match[str]) -> str:
        listed = len(re.findall(item, match[0]))
        if listed == 1 and not match.string.startswith(".", match.end()):
            return match[0]  # it may be a word, as in "as long as"
        others = listed - len(kept(match))
        return listing([*kept(match), *([count(others, "other")] if others else [])])

    text = re.sub(rf"(?:^|(?<=\. )){items}: .*?\.(?: |$)", lambda x: x[0] if kept(x) else "", text)
    return re.sub(items, counted, text)


def only_about(note: Note, shown: Set[str], hidden: Set[str]) -> Note | None:
    """A note that names no `hidden` population among its fields, or None if it is about those alone."""
    names = {
        name for name in (note.population, *_strings(plain(note.fields))) if name in shown or name in hidden
    }
    if names <= shown:
        return note
    return None if names.isdisjoint(shown) else replace(note, text=without_others(note.text, names, shown))

"""Try each answer to a question about a table, so that only those that read are offered."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace

from pandas.util import hash_pandas_object
from pydantic import ValidationError

from nerka.common.errors import Choice, InputError, Question, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.config.data import Data, Select, TableSource
from nerka.inputs.dataset import Dataset
from nerka.inputs.overview import extent
from nerka.tables.grid import quoted
from nerka.tables.headers import hints, is_derived
from nerka.tables.notes import warning
from nerka.tables.settings import AmbiguityError, line_of, moved
from nerka.tables.sources import read_bytes
from nerka.tables.workbook import is_workbook

Loader = Callable[[Config], Dataset]

_MOST_CHOICES = 16
_TRIALS = (3, 50)
_BYTES_OF_ALL_TRIALS = 10_000_000


def with_tried_choices(error: InputError, config: Config, load: Loader) -> InputError:
    """The error with just the choices that read. One that raises a further question is answered in turn."""
    if not error.question or not _source(config, error.question.key):
        return error
    question = error.question
    choices, faults = _tried(question, config, load)
    if not choices and isinstance(error, AmbiguityError) and len(error.sheets) > 1:
        by_sheet = tuple(Choice(question.key, {"sheet": sheet}) for sheet in error.sheets)
        choices, _ = _tried(replace(question, choices=by_sheet), config, load)
    if choices:
        which = "these lines" if len(choices) == 1 else "one of these"
        fix = f"To settle it, put {which} in the config, in place of its [{question.key}]:"
        message = "\n\n".join([f"{question.text}\n{fix}", *(choice.lines for choice in choices)])
    elif faults:
        message = f"{question.text} No setting was found that reads it. The likeliest meets this: {faults[0]}"
    else:
        message = question.text
    error.args = (message,)
    error.question = replace(question, choices=tuple(choices)) if choices else None
    return error


def overlooked_recruits(dataset: Dataset, config: Config, load: Loader) -> list[Note]:
    """Warn where the only table is one of spawners, and would also read as a brood table."""
    source, table = config.data.escapement, dataset.tables.get("escapement")
    if not source or not table or config.data.brood or config.data.runs:
        return []
    others = list(table.frame.drop(columns=list(table.headers), errors="ignore").select_dtypes(float))
    others = [name for name in others if not is_derived(name)]
    question = Question("data.escapement", "", (moved(source, "data.brood"),))
    choices = _tried(question, config, load, only="data.brood")[0] if others else []
    if not choices:
        return []
    settings = choices[0].settings
    named = [choice.settings.get("columns", {}).get("recruits") for choice in choices]
    columns = [name for name in others if name in named or "recruits" in hints(name)] or others
    text = (
        f"{table.label} is read as spawners alone, so no model is fitted, but "
        f"{listing(map(quoted, columns))} may hold recruits. If so, head the table [data.brood] in the config"
    )
    if "lag" in settings:  # which only the user can tell, once asked
        return [warning("recruits_overlooked", f"{text}.", columns=columns)]
    text += f", and set {' and '.join(line_of(settings).splitlines())}." if settings else "."
    return [warning("recruits_overlooked", text, key="data.brood", settings=settings, moves=question.key)]


def likeliest_key(error: InputError, config: Config, load: Loader) -> str:
    """The table of the config to which the first choice that reads belongs, if any reads."""
    choices = _tried(error.question, config, load, most=1)[0] if error.question else []
    return choices[0].key if choices else ""


def _source(config: Config, key: str) -> TableSource | None:
    source = getattr(config.data, key.removeprefix("data."), None)
    return source if isinstance(source, TableSource) else None


def _tried(
    question: Question, config: Config, load: Loader, only: str = "", most: int = _MOST_CHOICES
) -> tuple[list[Choice], list[str]]:
    """The choices that read, each giving other data than the rest, and the faults of those that do not."""
    source = _source(config, question.key)
    assert source
    # A route is the place of each answer among its question's choices. The earliest are the likeliest.
    waiting: list[tuple[int, tuple[int, ...], Choice]] = [
        (i, (i,), choice) for i, choice in enumerate(question.choices)
    ]
    seen: list[Choice] = []
    readings: dict[str, tuple[tuple[int, ...], Choice]] = {}
    faults = []
    most_trials = _most_trials(source)
    while waiting and len(seen) < most_trials and len(readings) < most:
        cost, route, choice = heapq.heappop(waiting)
        if choice in seen or (only and choice.key != only):
            continue
        seen.append(choice)
        if not (trial := _with_choice(config, question.key, choice)):
            continue
        try:
            gives, identity = _outcome(load(trial), choice)
        except InputError as fault:
            if not fault.question or fault.question.key == choice.key or choice.key != question.key:
                further = list(_further(choice, fault))
                faults += [] if further else [fault.question.text if fault.question else str(fault)]
                for i, answer in enumerate(further):
                    heapq.heappush(waiting, (cost + i, (*route, i), answer))
                continue
            gives, identity = f"this file reads, and {fault.file} is still to be settled", repr(choice)
        lines = f"[{choice.key}]  # {gives}\n{line_of(source.settings() | dict(choice.settings))}"
        readings.setdefault(identity, (route, replace(choice, gives=gives, lines=lines)))
    return [choice for _, choice in sorted(readings.values(), key=lambda reading: reading[0])], faults


def _outcome(dataset: Dataset, choice: Choice) -> tuple[str, str]:
    """What a choice gives, and a key that is the same for choices with the same results."""
    if choice.key in ("data.brood", "data.runs", "data.catch", "data.ages"):
        dataset.require(["broods"])
        if dataset.brood.empty:
            raise InputError("no brood has both spawners and recruits.")
    gives = extent(dataset, choice.key.removeprefix("data."))
    if dataset.counts is None:
        return gives, repr(choice)
    if dataset.counts["spawners"].isna().all():
        raise InputError("no year has spawners.")
    for note in dataset.outputs.notes:
        if note.code == "recruits_are_run":
            raise InputError(note.text)
    frames = (dataset.counts.dropna(subset="spawners"), dataset.brood[["brood_year", "recruits"]])
    hashes = [hash_pandas_object(frame.select_dtypes("number"), index=False).sum() for frame in frames]
    return gives + _means(dataset), f"{hashes} {gives}"


def _means(dataset: Dataset) -> str:
    """The usual size of the counts, which tells apart two choices of the same extent."""
    frame = dataset.brood if len(dataset.brood) else dataset.counts
    means = {} if frame is None else frame.filter(["spawners", "recruits"]).mean().dropna().to_dict()
    sizes = listing(f"{mean:{',.0f' if mean > 100 else '.3g'}} {name}" for name, mean in means.items())
    return f"; on average {sizes}" if sizes else ""


def _further(choice: Choice, fault: InputError) -> Iterator[Choice]:
    """The choice, with each answer to the question that it raised. Those that only pick rows are too many."""
    for answer in fault.question.choices if fault.question and fault.question.key == choice.key else ():
        if "where" not in answer.settings:
            yield Choice(answer.key, {**choice.settings, **answer.settings})


def _most_trials(source: TableSource) -> int:
    """A large table gets fewer trials, so that its refusal still comes quickly."""
    if source.frame is not None:
        size = 8 * source.frame.size
    else:
        content = read_bytes(source, "data")
        size = len(content) * (4 if is_workbook(content) else 1)
    return min(max(_BYTES_OF_ALL_TRIALS // (size + 1), _TRIALS[0]), _TRIALS[1])


def _with_choice(config: Config, key: str, choice: Choice) -> Config | None:
    """The config with this answer and no other table that could fail. None if it has no room for it."""
    old, new = key.removeprefix("data."), choice.key.removeprefix("data.")
    tables = {name: source for name, source in config.data if source}
    source = tables.pop(old)
    if new in tables or {"brood", "runs"} <= {new, *tables}:
        return None
    needed = ("runs", "catch", "ages", "populations") if new in ("runs", "catch", "ages") else ()
    try:
        data = Data(
            **{name: tables[name] for name in needed if name in tables},
            **{new: source.changed(choice.settings)},
        )
    except ValidationError:
        return None
    select = config.select if set(tables) <= set(needed) else Select()
    return config.model_copy(update={"data": data, "select": select})

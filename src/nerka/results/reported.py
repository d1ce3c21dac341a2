"""The populations that report.populations names. The others only lend strength."""

from collections.abc import Iterable

import pandas as pd

from nerka.common.mentions import only_about
from nerka.common.outputs import Note
from nerka.results.assessment import assessment_of
from nerka.results.leading import worth_saying
from nerka.results.stored import StoredRun, config_of
from nerka.tables.names import name_key


def reported_among(run: StoredRun, names: Iterable[str]) -> list[str]:
    """Those of these populations that the report is about, which by default is all."""
    chosen = {name_key(name) for name in config_of(run).report.populations or ()}
    return [name for name in names if not chosen or name_key(name) in chosen]


def only_reported(run: StoredRun, table: pd.DataFrame, column: str = "population") -> pd.DataFrame:
    """A table without the rows of other populations."""
    if column not in table or not config_of(run).report.populations:
        return table
    names = table[column]
    return table[names.isna() | names.isin(reported_among(run, names.dropna().astype(str).unique()))]


def reported_assessment(run: StoredRun) -> pd.DataFrame:
    """Their rows of the assessment."""
    return only_reported(run, assessment_of(run))


def about_reported(run: StoredRun, notes: pd.DataFrame) -> pd.DataFrame:
    """Rows of notes.csv without what they say of other populations. A fit that did not converge stays."""
    selected = set(run.table("populations")["population"])
    shown = set(reported_among(run, selected))
    texts = []
    for note in map(Note.of_row, notes.astype(object).where(notes.notna(), "").to_dict("records")):
        narrowed = note if note.topic == "convergence" else only_about(note, shown, selected - shown)
        texts.append(narrowed and narrowed.text)
    return notes.assign(text=pd.Series(texts, notes.index, object)).dropna(subset="text")


def reported_warnings(run: StoredRun) -> pd.DataFrame:
    """The warnings that bear on the reported populations' answers."""
    return about_reported(run, worth_saying(run))

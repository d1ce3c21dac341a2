"""Set a run's variants side by side."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from nerka.common.outputs import Note, Outputs, one_above_another
from nerka.results.run import Run, variants_of
from nerka.results.stored import BASE

# The rest of a variant's tables, such as its rows and pointwise scores, stay in its own folder.
_TABULATED = (
    "assessment",
    "summary",
    "diagnostics",
    "compare",
    "status",
    "least_squares",
    "capacity",
    "treatment",
    "treatment_least_squares",
)


def folders(names: Iterable[str]) -> dict[str, str]:
    """Each variant's folder: safe on any file system, and distinct whatever the names."""
    return {
        name: f"variants/{number}-{re.sub('[^A-Za-z0-9]+', '-', name)[:30]}".rstrip("-")
        for number, name in enumerate(names, start=1)
    }


def side_by_side(run: Run) -> Outputs:
    """The main tables of every variant, one above the other, and the warnings that are a variant's own."""
    runs = variants_of(run)
    outputs = Outputs()
    for table in _TABULATED:
        if parts := {name: each.table(table) for name, each in runs.items() if table in each.tables}:
            outputs.tables[f"variants_{table}"] = one_above_another(parts, "variant")
    already = set(run.table("notes")["text"])
    for name, each in runs.items():
        notes: list[dict[str, Any]] = each.table("notes").fillna("").to_dict("records")
        for note in notes:
            if name != BASE and note["level"] == "warning" and note["text"] not in already:
                outputs.notes.append(replace(Note.of_row(note), text=f"Variant {name}: {note['text']}"))
    return outputs

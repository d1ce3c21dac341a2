"""Reuse all that comes of the fits, when only the way to judge status has changed."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from nerka.common.cache import Entry
from nerka.common.files import file_digest, plain, unchanged
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config.status import StatusConfig
from nerka.pipeline.plan import Plan
from nerka.pipeline.provenance import fingerprint
from nerka.results.draft import Draft


def entry(plan: Plan, cache: Path) -> Entry:
    """Where the record is kept. Of [status], only the productivity acts on these results."""
    config = plan.inputs.config
    blank = {"status": StatusConfig(productivity=config.status.productivity)}
    return Entry(cache, "results", [fingerprint({"": config.model_copy(update=blank)}), sorted(plan.stages)])


def keep(record: Entry, draft: Draft, outputs: Outputs) -> None:
    """Record what the analyses gave. The files themselves stay in the run folder."""
    names = [x for x in draft.manifest["files"] if "/" in x or x.removesuffix(".csv") in outputs.tables]
    content = {
        "files": {name: file_digest(draft.path / name) for name in names},
        "models": draft.manifest["models"],
        "text_columns": {name: draft.manifest["text_columns"][name] for name in outputs.tables},
        "notes": [asdict(note) for note in outputs.notes],
        "dropped": [asdict(row) for row in outputs.dropped],
    }
    record.keep({"json": json.dumps(plain(content))})


def _bring(source: Path, target: Path) -> None:
    """A posterior is linked where the file system allows. A table is copied, since a user may edit it."""
    if source.suffix == ".nc":
        with suppress(OSError):
            os.link(source, target)
    if not target.exists():
        shutil.copyfile(source, target)


def recall(record: Entry, draft: Draft, folder: Path) -> bool:
    """Bring the recorded results into the draft, if every one is still in `folder` as it was written."""
    if not (kept := record.recall()):
        return False
    content = json.loads(kept["json"])
    if not unchanged(folder, content["files"]):
        return False
    for name in content["files"]:
        _bring(folder / name, draft.file(name))
    draft.manifest["models"] = {name: model | {"reused": True} for name, model in content["models"].items()}
    draft.manifest["text_columns"] |= content["text_columns"]
    draft.add(Outputs({}, [Note(**x) for x in content["notes"]], [Dropped(**x) for x in content["dropped"]]))
    return True

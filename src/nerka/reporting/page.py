"""Put the summary, the populations' pages and the sections in one file."""

import gc
import importlib
import pkgutil
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from nerka.common.errors import InputError, shortened
from nerka.common.files import atomic
from nerka.common.pool import run_tasks
from nerka.common.pool.helper import Helper
from nerka.common.workspace import Workspace
from nerka.figures import style
from nerka.reporting import formats, images, populations, sections, summary, svg
from nerka.reporting.blocks import Block, Grid, Picture, Section, Text
from nerka.reporting.workbook import write_results
from nerka.results import answer, cautions
from nerka.results.leading import worth_saying
from nerka.results.run import Run, config_of

_ASSETS = Path(__file__).with_name("assets")
_STEP = "Writing the report"


@dataclass(frozen=True)
class _Files:
    """Where figure files go, and in which formats: none unless the config asks."""

    folder: Path
    formats: Sequence[str]
    stems: images.Stems


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name, globals={"svg": svg})


def _builders() -> list[str]:
    """The modules of the sections, in order."""
    names = [found.name for found in pkgutil.iter_modules(sections.__path__)]
    modules = [importlib.import_module(f"{sections.__name__}.{name}") for name in names]
    return [x.__name__ for x in sorted((x for x in modules if hasattr(x, "ORDER")), key=lambda x: x.ORDER)]


def _failure(what: str, error: Exception) -> str:
    """A fault in one figure must not cost the user a finished analysis, nor pass unseen."""
    return f"{what} could not be made, because of a fault in nerka ({type(error).__name__}: {error})."


def _rendered(block: Block, files: _Files, failures: list[str]) -> dict[str, Any]:
    """A block as the template takes it."""
    if isinstance(block, Grid):
        return {"kind": "Grid", "table": formats.table(block)}
    if not isinstance(block, Picture):
        return {"kind": type(block).__name__, **vars(block)}
    try:
        figure = block.draw()
        image = images.embed(figure)
    except Exception as error:
        failures.append(_failure(f"The figure '{block.name}'", error))
        return _rendered(Text(failures[-1]), files, failures)
    images.save(figure, files.folder / files.stems(block.name), files.formats)
    del figure
    gc.collect(1)  # a figure is a cycle that holds a canvas of many megabytes
    return {"kind": "Picture", "image": image, "caption": block.caption}


def _section(run: Run, module: str, files: _Files) -> tuple[dict[str, Any] | None, list[str]]:
    """A section as the template takes it, if it has anything to say; and what could not be made."""
    failures: list[str] = []
    try:
        section: Section | None = importlib.import_module(module).build(run)
    except InputError:
        raise
    except Exception as error:
        return None, [_failure(f"The section '{module.rpartition('.')[2]}'", error)]
    if section is None:
        return None, []
    blocks = [_rendered(block, files, failures) for block in section.blocks]
    return {"title": section.title, "findings": section.findings, "blocks": blocks}, failures


def _populations(run: Run, files: _Files, workspace: Workspace) -> dict[str, Any]:
    assessment, stem = run.assessment, images.Stems()
    pages = populations.pages(run) if len(assessment) else []
    stems = [stem(page.name) for page in pages]
    if files.formats:
        folder = files.folder / "populations"
        tasks = [
            ([*p.charts, *p.checks], p.name, folder / s, files.formats)
            for p, s in zip(pages, stems, strict=True)
        ]
        for done, _ in enumerate(run_tasks(images.save_charts, tasks, replace(workspace, scheduler=None)), 1):
            workspace.progress("Saving figures", done, len(tasks))
    anchors = {page.name: f"population-{name}" for page, name in zip(pages, stems, strict=True)}
    parts: Any = _template("parts.html").module
    shared = cautions.shared_by_most(assessment)
    return {
        "pages": [parts.article(page, anchors[page.name]) for page in pages],
        "without_pages": len(assessment) - len(pages),
        "table": summary.table(assessment, anchors) if len(assessment) else None,
        "headlines": summary.headlines(assessment),
        "said_once": answer.said_once(assessment),
        "cautions": [
            (summary.LETTERS[phrase] * (phrase not in shared), phrase, number, cautions.TESTS[phrase])
            for phrase, number in cautions.tally(assessment).items()
        ],
    }


def write_report(run: Run, folder: Path, workspace: Workspace, helper: Helper) -> None:
    """Write report.html and results.xlsx in `folder`, and figures/ if the config asks for figure files."""
    files = _Files(folder / "figures", list(dict.fromkeys(config_of(run).report.figures)), images.Stems())
    unread = Run(run.path, run.manifest)  # light enough to send to the helper
    finish = helper.begin([partial(_section, unread, module, files) for module in _builders()])
    content = _populations(run, files, workspace)
    write_results(run, folder)
    workspace.progress(_STEP, 1, 2)
    made, anchors = finish(), images.Stems()
    content["sections"] = [x | {"anchor": anchors(x["title"].lower())} for x, _ in made if x]
    for text in (failures := [text for _, texts in made for text in texts]):
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    said = worth_saying(run)
    page = _template("report.html").render(
        title=summary.title(run),
        scope=summary.scope(run),
        basis=summary.basis(run),
        zones=style.STATUS,
        alarms=[*failures, *said.loc[said["topic"] == "convergence", "text"].map(shortened)],
        warnings=list(said.loc[said["topic"] != "convergence", "text"].map(shortened)),
        css=Markup((_ASSETS / "report.css").read_text(encoding="utf-8")),
        script=Markup((_ASSETS / "report.js").read_text(encoding="utf-8")),
        **content,
    )
    with atomic(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8", newline="\n")
    workspace.progress(_STEP, 2, 2)

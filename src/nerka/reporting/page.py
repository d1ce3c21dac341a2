"""Put the summary, the populations' pages and the sections in one file."""

import gc
import importlib
import pkgutil
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from nerka.common.errors import InputError, shortened
from nerka.common.files import atomic
from nerka.common.mentions import without_others
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace
from nerka.figures import style
from nerka.figures.chart import Panels
from nerka.figures.drawing import panels_figure
from nerka.reporting import formats, images, populations, sections, summary, svg
from nerka.reporting.blocks import Block, Grid, Items, Paged, Picture, Section, Text
from nerka.reporting.workbook import write_results
from nerka.results import answer, forecast, harvest_advice
from nerka.results.reported import reported_among, reported_assessment, reported_warnings
from nerka.results.run import Run
from nerka.results.stored import config_of

_ASSETS = Path(__file__).with_name("assets")
_STEP = "Writing the report"


@dataclass(frozen=True)
class _Files:
    """Where figure files go, and in which formats: none unless the config asks."""

    folder: Path
    formats: Sequence[str]
    stems: images.Stems


def _builders() -> list[Any]:
    names = [module.name for module in pkgutil.iter_modules(sections.__path__)]
    modules = [importlib.import_module(f"{sections.__name__}.{name}") for name in names]
    return sorted((module for module in modules if hasattr(module, "ORDER")), key=lambda module: module.ORDER)


def _failure(what: str, error: Exception) -> str:
    """A fault in one figure must not cost the user a finished analysis, nor pass unseen."""
    text = f"{what} could not be made, because of a fault in nerka ({type(error).__name__}: {error})."
    warnings.warn(text, RuntimeWarning, stacklevel=2)
    return text


def _narrowed(run: Run, section: Section) -> Section:
    """A section without the rows, panels and names of populations that are not reported."""
    everyone = list(run.table("populations")["population"])
    shown = everyone if section.own_populations else reported_among(run, everyone)
    hidden = set(everyone) - set(shown)

    def text(words: str) -> str:
        return without_others(words, everyone, shown) if hidden else words

    blocks: list[Block] = []
    for block in section.blocks:
        if isinstance(block, Paged):
            blocks += block.pictures([name for name in block.populations if name not in hidden])
        elif isinstance(block, Grid) and "Population" in block.frame:
            rows = block.frame[~block.frame["Population"].isin(hidden)]
            blocks += [replace(block, frame=rows)] if len(rows) else []
        elif isinstance(block, Items):
            blocks.append(Items(list(filter(None, map(text, block.items)))))
        else:
            blocks.append(Text(text(block.text)) if isinstance(block, Text) else block)
    return replace(section, blocks=blocks, findings=list(filter(None, map(text, section.findings))))


def _rendered(block: Block, files: _Files, failures: list[str]) -> dict[str, Any]:
    """A block as the template takes it."""
    if isinstance(block, Grid):
        return {"kind": "Grid", "table": formats.table(block)}
    if not isinstance(block, Picture):
        return {"kind": type(block).__name__, **vars(block)}
    try:
        drawn = block.draw()
        if isinstance(drawn, Panels):
            legend = [(svg.swatch(mark, drawn.charts[0]), mark.label) for mark in drawn.keys]
            shown: dict[str, Any] = {
                "kind": "Panels",
                "image": svg.panels_svg(drawn, block.caption),
                "legend": legend,
            }
        else:
            shown = {"kind": "Picture", "image": images.embed(drawn)}
    except Exception as error:
        failures.append(_failure(f"The figure '{block.name}'", error))
        return _rendered(Text(failures[-1]), files, failures)
    if files.formats:
        drawn = panels_figure(drawn) if isinstance(drawn, Panels) else drawn
        images.save(drawn, files.folder / files.stems(block.name), files.formats)
    if not isinstance(drawn, Panels):
        del drawn
        gc.collect(1)  # a figure is a cycle that holds a canvas of many megabytes
    return shown | {"name": block.name, "caption": block.caption}


def _sections(
    run: Run, files: _Files, failures: list[str], workspace: Workspace, in_summary: list[str]
) -> list[dict[str, Any]]:
    builders = _builders()
    anchors = images.Stems()
    built = []
    for done, module in enumerate(builders):
        workspace.progress(_STEP, done, len(builders) + 1)
        try:
            section: Section | None = module.build(run)
        except InputError:
            raise
        except Exception as error:
            failures.append(_failure(f"The section '{module.__name__.rpartition('.')[2]}'", error))
            continue
        if section is not None:
            section = _narrowed(run, section)
            blocks = [_rendered(block, files, failures) for block in section.blocks]
            findings = [text for text in section.findings if text not in in_summary]
            anchor = anchors(section.title.lower())
            built.append({"title": section.title, "anchor": anchor, "findings": findings, "blocks": blocks})
    return built


def _populations(run: Run, files: _Files, workspace: Workspace) -> dict[str, Any]:
    assessment = reported_assessment(run)
    stem = images.Stems()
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
    return {
        "pages": list(zip(pages, anchors.values(), strict=True)),
        "without_pages": len(assessment) - len(pages),
        "table": summary.table(run, anchors) if len(assessment) else None,
        "headlines": summary.headlines(assessment),
        "said_once": answer.said_once(assessment),
        "cautions": summary.caution_key(run),
    }


def write_report(run: Run, folder: Path, workspace: Workspace) -> None:
    """Write report.html and results.xlsx in `folder`, and figures/ if the config asks for figure files."""
    files = _Files(folder / "figures", list(dict.fromkeys(config_of(run).report.figures)), images.Stems())
    failures: list[str] = []
    next_run = forecast.sentences(run) if "forecast" in run.tables else []
    content = {
        "sections": _sections(run, files, failures, workspace, next_run),
        **_populations(run, files, workspace),
    }
    notes = reported_warnings(run)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=summary.title(run),
        scope=summary.scope(run),
        meaning=summary.meaning(run),
        basis=summary.basis(run),
        next_run=next_run,
        fishing=harvest_advice.sentences(run),
        zones=style.STATUS,
        alarms=[*failures, *notes.loc[notes["topic"] == "convergence", "text"].map(shortened)],
        warnings=list(notes.loc[notes["topic"] != "convergence", "text"].map(shortened)),
        svg=svg,
        css=Markup((_ASSETS / "report.css").read_text(encoding="utf-8")),
        script=Markup((_ASSETS / "report.js").read_text(encoding="utf-8")),
        **content,
    )
    with atomic(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8", newline="\n")
    write_results(run, folder)
    workspace.progress(_STEP, 1, 1)

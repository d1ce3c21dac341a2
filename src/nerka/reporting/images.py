"""Figures as bytes for the page, and as files."""

import base64
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from nerka.common.files import writing_to
from nerka.common.notices import Notice
from nerka.common.outputs import Note
from nerka.figures.chart import Chart
from nerka.figures.drawing import to_figure
from nerka.figures.style import PIXELS_AN_INCH, missing_font
from nerka.results.run import Run

_PAGE_DPI, _FILE_DPI = 170, 200


@dataclass(frozen=True)
class Embedded:
    """An image, and its size on the page in pixels."""

    uri: str
    width: int
    height: int


def font_notes(run: Run) -> list[Note]:
    """One warning for all the run's names that cannot be drawn, so that each figure need not give its own."""
    populations = run.table("populations").reindex(columns=["population", "region"])
    names = [*populations.melt()["value"].dropna(), *run.manifest["variants"], *run.table("brood").columns]
    return missing_font(map(str, names))


def embed(figure: Figure) -> Embedded:
    """A palette PNG, which is about a third of the size of a full-colour one."""
    width, height = figure.get_size_inches()
    figure.set_dpi(min(_PAGE_DPI, 16_000 / max(width, height)))
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings(action="ignore", category=Notice):
        canvas.draw()  # type: ignore[no-untyped-call]
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")  # type: ignore[no-untyped-call]
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    # The quantizer averages the background with its nearest greys, which would show on a white page.
    palette = image.getpalette() or []
    for start in range(0, len(palette), 3):
        if min(palette[start : start + 3]) >= 250:
            palette[start : start + 3] = [255] * 3
    image.putpalette(palette)
    image.save(buffer := BytesIO(), "PNG")
    uri = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")
    return Embedded(uri, round(width * PIXELS_AN_INCH), round(height * PIXELS_AN_INCH))


class Stems:
    """Hands out names that are safe as files and anchors, and distinct where case is ignored."""

    def __init__(self) -> None:
        self.taken: set[str] = set()

    def __call__(self, text: str) -> str:
        words = re.sub(r"\W+", "-", unicodedata.normalize("NFC", text)).strip("-")
        stem = words.encode()[:80].decode(errors="ignore").rstrip("-") or "unnamed"
        if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\w", stem, re.IGNORECASE):  # devices on Windows
            stem += "_"
        unique, number = stem, 1
        while unique.casefold() in self.taken:
            number += 1
            unique = f"{stem}-{number}"
        self.taken.add(unique.casefold())
        return unique


def save(figure: Figure, stem: Path, formats: Sequence[str]) -> None:
    """Save a figure in each format. A PDF has no date, so the same run gives the same bytes."""
    for suffix in formats:
        stem.parent.mkdir(parents=True, exist_ok=True)
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        with warnings.catch_warnings(action="ignore", category=Notice):
            figure.savefig(content := BytesIO(), format=suffix, dpi=_FILE_DPI, metadata=metadata)
        with writing_to(path := stem.with_name(f"{stem.name}.{suffix}")):  # matplotlib garbles a full disk
            path.write_bytes(content.getvalue())


def save_charts(task: tuple[Sequence[Chart], str, Path, Sequence[str]]) -> None:
    """Save one population's charts in a folder of its own, as a worker does."""
    charts, population, folder, formats = task
    for chart in charts:
        save(to_figure(chart, population), folder / chart.name, formats)

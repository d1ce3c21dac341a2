"""The look that every figure shares. Nothing here touches pyplot or matplotlib's global settings.

Start from `figure` or `small_multiples`, and pass every name that a user typed through `literal`.
"""

import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from numpy.typing import ArrayLike

from nerka.common.errors import listing
from nerka.common.notices import announce
from nerka.common.outputs import Note

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, LIGHT = "#222222", "#6b6b6b", "#dddddd"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "p", "<", ">")
STATUS = {"red": "#A5270F", "amber": "#F5C342", "green": "#1FA187"}
"""They differ in lightness too, so they survive colour blindness and a grey printer."""

WIDTH = 9.0
"""Inches: the width of the report's page."""
PIXELS_AN_INCH = 108
"""On the page, so that a figure's lettering is as large as the charts'."""
SMALL, NORMAL = 8.5, 9.5
"""Points: for ticks and legends, and for labels and titles."""
_FONT = "DejaVu Sans"


def colour(position: int) -> str:
    """The colour of a series, such as a model."""
    return PALETTE[position % len(PALETTE)]


def marker(position: int) -> str:
    """The marker of a series, so that colour is never the only cue."""
    return MARKERS[position % len(MARKERS)]


def fitted(text: object, width: int | None = None, lines: int = 2) -> str:
    """Text wrapped to any `width` in characters, and cut in the middle to fit `lines` lines."""
    words = " ".join(str(text).split())
    if width and len(words) > width:
        keep = width * lines
        parts = textwrap.wrap(words, width)
        while len(parts) > lines:
            keep -= 1
            parts = textwrap.wrap(f"{words[: keep - keep // 3]}…{words[len(words) - keep // 3 :]}", width)
        words = "\n".join(parts)
    return words


def literal(text: object, width: int | None = None, lines: int = 2) -> str:
    """A user's text, `fitted`, as matplotlib must get it, so that $ starts no formula."""
    return fitted(text, width, lines).replace("$", r"\$")


def fish(value: float, position: int | None = None) -> str:
    """A count as a short tick label: 500, 2.5k, 40k, 1.2M."""
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k"), (1, "")):
        if size <= abs(value) < 1e12:
            return f"{value / size:.4g}{suffix}".replace("-", "−")
    return f"{value + 0.0:.3g}".replace("-", "−")


def log_ticks(low: float, high: float, most: int = 7) -> list[float]:
    """Round ticks for a logarithmic axis."""
    if not 0 < low < high < math.inf:
        return []
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    if high / low < 6:
        ticks = ticker.MaxNLocator(most - 2, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [float(tick) for tick in ticks if low <= tick <= high]
    for steps in ((1, 2, 5), (1, 3), (1,)):
        found = [step * 10.0**k for k in decades for step in steps if low <= step * 10.0**k <= high]
        if len(found) <= most:
            return found
    return found[:: math.ceil(len(found) / most)]


class _LogTicks(ticker.Locator):
    def __init__(self, most: int) -> None:
        self.most = most

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        return log_ticks(low, high, self.most)


def fish_axis(axis: Axis, most: int = 6) -> None:
    """Label `ax.xaxis` or `ax.yaxis` in fish, with at most about `most` ticks. Set a log scale first."""
    logarithmic = axis.get_scale() == "log"
    axis.set_major_locator(
        _LogTicks(most) if logarithmic else ticker.MaxNLocator(most - 1, steps=[1, 2, 2.5, 5, 10])
    )
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(ticker.FuncFormatter(fish))


def year_axis(axis: Axis, most: int = 6, least: int = 1) -> None:
    """Tick whole years."""
    axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=True, min_n_ticks=least))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}"))


@cache
def _find_new_fonts() -> None:
    """matplotlib lists the fonts once, and would never see one that was installed later."""
    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(Exception):  # as matplotlib itself passes over a font that it cannot use
            font_manager.fontManager.addfont(path)


@cache
def _family_with(character: str) -> str | None:
    """The default font if it has a character, or else an installed one that does, or None."""
    if font_manager.get_font(font_manager.findfont(_FONT)).get_char_index(ord(character)):
        return _FONT
    _find_new_fonts()
    for entry in font_manager.fontManager.ttflist:
        with suppress(OSError, RuntimeError):  # a font that was removed, or is damaged
            if "Last Resort" not in entry.name and FT2Font(entry.fname).get_char_index(ord(character)):
                return entry.name
    return None


def _families(text: str) -> set[str | None]:
    """The fonts that a text needs beyond Latin letters, with None for a character that none has."""
    return {_family_with(character) for character in text if character > "\u024f" and character.isprintable()}


def missing_font(texts: Iterable[str]) -> list[Note]:
    """A warning if any of these texts would be drawn with boxes."""
    if not (names := [text for text in dict.fromkeys(texts) if None in _families(text)]):
        return []
    text = (
        f"No font on this computer has all the characters of {listing(names)}, so pictures and figure files "
        "show boxes in their place. Install a font for that script, such as one of the Noto fonts, and make "
        "the figures again. The tables are not affected."
    )
    return [Note("warning", "data", text, code="missing_font", fields={"names": names})]


@contextmanager
def _any_script(figure: Figure) -> Iterator[None]:
    """Borrow missing glyphs from installed fonts, and warn once of any that no font has."""
    texts = figure.findobj(Text)
    for text in texts:
        if borrowed := _families(text.get_text()) - {None, _FONT}:
            text.set_fontfamily([_FONT, *sorted(map(str, borrowed))])
    for note in missing_font(text.get_text() for text in texts):
        announce(note)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ |Matplotlib currently does not support")
        yield


class _Figure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        with _any_script(self):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Show in a notebook, where matplotlib displays a figure only once pyplot is loaded."""
        self.savefig(buffer := BytesIO(), format="png", dpi=110)
        return buffer.getvalue()


def blank(width: float = WIDTH, height: float = 4.0, *, constrained: bool = True) -> Figure:
    """An empty figure, in inches. Fixed margins (`constrained=False`) draw about twice as fast."""
    return _Figure(figsize=(width, height), facecolor="white", layout="constrained" if constrained else None)


def tidy(ax: Axes) -> Axes:
    """Give axes the shared look."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set(color=GREY, linewidth=0.7)
    ax.tick_params(labelsize=SMALL, color=GREY, labelcolor=INK, length=3, width=0.7)
    ax.set_prop_cycle(color=PALETTE)
    ax.set_axisbelow(True)
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set(fontsize=NORMAL, color=INK)
    return ax


def figure(width: float = WIDTH, height: float = 4.0) -> tuple[Figure, Axes]:
    """A figure with one set of axes."""
    page = blank(width, height)
    return page, tidy(page.add_subplot())


def small_multiples(
    panels: int, columns: int = 3, height: float = 2.3, *, width: float = WIDTH, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A grid of `panels` axes, each `height` inches tall. `shared` goes to `Figure.subplots`."""
    columns = max(1, min(columns, panels))
    rows = max(1, math.ceil(panels / columns))
    page = blank(width, rows * height + 0.4)
    axes = list(page.subplots(rows, columns, squeeze=False, **shared).flat)
    for position in range(panels, len(axes)):
        axes[position].remove()
        if position >= columns:
            axes[position - columns].xaxis.set_tick_params(labelbottom=True)
    return page, [tidy(ax) for ax in axes[:panels]]


def title(ax: Axes, text: object, width: int = 34) -> None:
    """Title a panel with any text, wrapped to `width` characters."""
    ax.set_title(literal(text, width), loc="left", fontsize=NORMAL, color=INK, fontweight="bold")


def name_rows(ax: Axes, names: Sequence[object], width: int = 36) -> None:
    """Label rows 0, 1, 2, ... from the top down. Allow each row 0.18 inches."""
    ax.set_yticks(range(len(names)), [literal(name, width, lines=1) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def legend(page: Figure, handles: Sequence[Artist] | None = None, columns: int = 4) -> None:
    """Put a legend under a constrained figure, clear of the data. By default, of all labelled artists."""
    found = handles or [handle for ax in page.axes for handle in ax.get_legend_handles_labels()[0]]
    if unique := {str(handle.get_label()): handle for handle in found}:
        page.legend(
            unique.values(),
            unique.keys(),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=SMALL,
        )


def name_points(ax: Axes, x: ArrayLike, y: ArrayLike, names: Sequence[str]) -> None:
    """Name each point, on the first side where the name is clear of the others."""
    ax.autoscale_view()
    spots = (ax.transScale + ax.transLimits).transform(np.column_stack([x, y]))
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    taken = [(u - 0.008, u + 0.008, v) for u, v in spots]
    for (u, v), name in zip(spots, names, strict=True):
        text = literal(name, 24, lines=1)
        width = 0.068 * len(text) / inches
        for side, rise in ((1, 0.02), (1, -0.025), (-1, 0.02), (-1, -0.025), (1, 0.045), (-1, -0.05)):
            first, last = sorted((u + side * 0.009, u + side * (0.009 + width)))
            clash = any(first < b and a < last and abs(v + rise - level) < 0.028 for a, b, level in taken)
            if not clash and first > 0 and last < 1:
                taken.append((first, last, v + rise))
                align = "left" if side > 0 else "right"
                ax.text(
                    u + side * 0.009, v + rise, text, size=8, ha=align, va="center", transform=ax.transAxes
                )
                break

"""Write a Chart as light inline SVG. Colours go in attributes, and all other styling is in report.css."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from markupsafe import Markup, escape
from matplotlib.colors import to_hex

from nerka.common.arrays import Floats
from nerka.figures import style
from nerka.figures.chart import DASHES, YEAR_COLOURS, Chart, Mark, Panels, Scale

_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 14, 8, 38
_TALL = 430  # pixels, above which a chart repeats its ticks at the top
_YEAR_HEX = [to_hex(YEAR_COLOURS(step / 63)) for step in range(64)]
YEAR_GRADIENT = ",".join(_YEAR_HEX[::9])

_POLYGONS = {
    "s": (4, 1 / 8),
    "^": (3, 0),
    "D": (4, 0),
    "v": (3, 1 / 2),
    "p": (5, 0),
    "<": (3, 3 / 4),
    ">": (3, 1 / 4),
}
"""A symbol's sides, and how far its first corner is turned from the top."""

Place = Callable[[Floats], Floats]


def _place(scale: Scale, start: float, end: float) -> Place:
    """Map values to tenths of a pixel, which whole numbers then give finely enough."""
    warp = np.log if scale.kind == "log fish" else np.asarray
    low, high = warp(np.array([scale.low, scale.high]))
    return lambda values: 10 * (start + ((warp(values) - low) / (high - low)).clip(-20, 20) * (end - start))


def _path(x: Floats, y: Floats) -> str:
    """A line in relative steps, which lifts the pen at NaN."""
    parts, points = [], np.rint([x, y]).T
    gaps = np.flatnonzero(np.isnan(x + y)).tolist()
    for before, after in pairwise([-1, *gaps, len(x)]):
        if len(run := points[before + 1 : after].astype(int)) > 1:
            steps = " ".join(map(str, (run[1:] - run[:-1]).ravel().tolist()))
            parts.append(f"M{run[0, 0]} {run[0, 1]}l{steps}".replace(" -", "-"))
    return "".join(parts)


def _dots(x: Floats, y: Floats) -> str:
    return "".join(f"M{a:.0f} {b:.0f}h0" for a, b in zip(x.tolist(), y.tolist(), strict=True))


def _heading(x: float, y: float, words: str) -> str:
    return f'<text class="heading" x="{x:.0f}" y="{y:.0f}">{escape(words)}</text>'


def _symbols(mark: Mark, x: Floats, y: Floats) -> str:
    """One outline, repeated at each place."""
    radius = round(10 * mark.radius)
    outline = f"m-{radius} 0" + "".join(f"a{radius} {radius} 0 1 0 {end * radius} 0" for end in (2, -2))
    if mark.shape != "o":
        sides, turn = _POLYGONS[mark.shape]
        corners = (1 + 1 / sides) * radius * np.exp(2j * np.pi * (np.arange(sides) / sides + turn))
        outline = "m" + " ".join(f"{z.imag:.0f} {-z.real:.0f}" for z in np.diff(corners, prepend=0))
    return "".join(f"M{a:.0f} {b:.0f}{outline}z" for a, b in _known(x, y))


def _known(*columns: Floats) -> list[list[float]]:
    table = np.column_stack(columns)
    known: list[list[float]] = table[~np.isnan(table).any(axis=1)].tolist()
    return known


def _element(mark: Mark, x: Floats, y: Floats, right: Floats, top: Floats, chart: Chart) -> str:
    faint = f' opacity="{mark.alpha:g}"' * (mark.alpha < 1)
    fill = f'fill="{mark.colour}"{faint}'
    stroke = f'stroke="{mark.colour}"{faint}'
    if mark.kind == "line":
        dashes = " ".join(f"{10 * mark.width * length:.0f}" for length in DASHES[mark.dash])
        look = f'stroke-width="{10 * mark.width:.0f}"' + (f' stroke-dasharray="{dashes}"' if dashes else "")
        return f'<path d="{_path(x, y)}" {stroke} {look}/>'
    if mark.kind == "band":
        outline = _path(np.r_[x, x[::-1]], np.r_[y, top[::-1]])
        return f'<path d="{outline}z" {fill}/>'
    if mark.kind == "bars":
        bars = "".join(f"M{a:.0f} {b:.0f}V{c:.0f}" for a, b, c in zip(x, y, top, strict=True))
        return f'<path class="bars" d="{bars}" {stroke}/>'
    if mark.kind == "spans":
        spans = "".join(f"M{a:.0f} {b:.0f}H{c:.0f}" for a, b, c in _known(x, y, right))
        return f'<path d="{spans}" {stroke} stroke-width="{10 * mark.width:.0f}"/>'
    if mark.kind == "boxes":
        boxes = "".join(
            f"M{a:.0f} {b:.0f}H{c:.0f}V{d:.0f}H{a:.0f}z" for a, b, c, d in _known(x, y, right, top)
        )
        return f'<path d="{boxes}" {fill}/>'
    if mark.kind in ("symbols", "rings"):
        look = fill if mark.kind == "symbols" else f'{stroke} stroke-width="13"'
        return f'<path d="{_symbols(mark, x, y)}" {look}/>'
    if mark.kind == "words":
        return "".join(_heading(a + 40, b + 40, words) for a, b, words in zip(x, y, mark.words, strict=True))
    if mark.years is None or chart.years is None:
        return f'<path class="{mark.kind}" d="{_dots(x, y)}" {stroke}/>'
    shades = np.round(63 * np.asarray(chart.years(mark.years))).astype(int)
    circles = (
        f'<circle cx="{a:.0f}" cy="{b:.0f}" r="38" fill="{_YEAR_HEX[shade]}">'
        f"<title>{year:.0f}</title></circle>"
        for a, b, shade, year in zip(x, y, shades, mark.years, strict=True)
    )
    return f'<g class="years">{"".join(circles)}</g>'


def swatch(mark: Mark, chart: Chart) -> Markup:
    """A mark in miniature, for the legend."""
    x = np.array(
        {"line": [10, 210], "band": [10, 210], "spans": [10], "boxes": [10]}.get(mark.kind, [110]), float
    )
    y = np.full(len(x), 80.0)
    body = _element(mark, x, y + 70 * (mark.top is not None), x + 200, y - 70, chart)
    return Markup(f'<svg viewBox="0 0 220 160" aria-hidden="true">{body}</svg>')


def _margin(ticks: Sequence[tuple[float, str]], scale: Scale) -> int:
    """The pixels that an upright axis needs. A letter's width is a guess, since browsers' fonts differ."""
    widths = (
        sum(12 if c > "\u2e7f" else 9 if c.isupper() or c in "mw" else 7 for c in words) for _, words in ticks
    )
    return max(_LEFT, 26 + max(widths, default=0)) if scale.label else 10 + max(widths, default=0)


def _heights(chart: Chart, height: float) -> list[tuple[float, str]]:
    return chart.y.ticks(min(6, int(height) // 28))


def _plot(chart: Chart, left: float, top: float, width: float, height: float) -> str:
    """The marks in a box given in pixels, and the axes around it."""
    across, down = _place(chart.x, left, left + width), _place(chart.y, top + height, top)
    left, right, top, bottom = (round(10 * edge) for edge in (left, left + width, top, top + height))
    rows, grid, below, beside = chart.y.kind == "rows", "", "", ""
    frame = f"M{left} {bottom if rows else top}V{bottom}H{right}"
    for value, words in chart.x.ticks(min(7, max(3, int(width) // 55))):
        at = across(np.array(value))
        frame += f"M{at:.0f} {bottom}v40"
        grid += f"M{at:.0f} {top}V{bottom}" * rows
        for level in (bottom + 185, top - 50)[: 1 + (height > _TALL)]:
            below += f'<text x="{at:.0f}" y="{level}">{words}</text>'
    ticks = _heights(chart, height)
    levels = down(np.arange(chart.y.low) if rows else np.array([value for value, _ in ticks], float))
    grid += "".join(f"M{left} {at:.0f}H{right}" for at in levels)
    for at, (_, words) in zip(levels, ticks, strict=False):
        beside += f'<text x="{left - 50}" y="{at + 40:.0f}">{escape(words)}</text>'
    marks = ""
    for mark in chart.marks:
        x, y = across(mark.x), down(mark.y)
        ends = x if mark.right is None else across(mark.right), y if mark.top is None else down(mark.top)
        marks += _element(mark, x, y, *ends, chart)
    # A nested viewport clips the marks. It reaches a little below the axis, to show whole points at zero.
    x0, w, h = left - 40, right - left + 40, bottom - top + 40
    side = f"translate({left + 120 - 10 * _margin(ticks, chart.y)} {(top + bottom) // 2})rotate(-90)"
    return (
        f'<path class="grid" d="{grid}"/><path class="frame" d="{frame}"/>'
        f'<svg x="{x0}" y="{top}" width="{w}" height="{h}" viewBox="{x0} {top} {w} {h}">{marks}</svg>'
        f'{below}<g text-anchor="end">{beside}</g>'
        f'<text x="{(left + right) // 2}" y="{bottom + 350}">{escape(chart.x.label)}</text>'
    ) + f'<text transform="{side}">{escape(chart.y.label)}</text>' * bool(chart.y.label)


def _image(body: str, width: float, height: float, label: str) -> Markup:
    box = f"0 0 {10 * width:.0f} {10 * height:.0f}"
    return Markup(f'<svg class="chart" viewBox="{box}" role="img" aria-label="{escape(label)}">{body}</svg>')


def svg(chart: Chart, width: int, height: int) -> Markup:
    """The axes and marks, in a box of `width` by `height` pixels. The page adds the title and legend."""
    inner = height - _TOP - _BOTTOM
    margin = _margin(_heights(chart, inner), chart.y)
    return _image(_plot(chart, margin, _TOP, width - margin - _RIGHT, inner), width, height, chart.title)


def panels_svg(panels: Panels, caption: str) -> Markup:
    """The charts under their titles. The page adds the legend."""
    columns, page, body = len(panels.widths), style.WIDTH * style.PIXELS_AN_INCH, ""
    needed = [_margin(_heights(chart, panels.height), chart.y) for chart in panels.charts]
    margins = np.array([max(needed[column::columns]) for column in range(columns)])
    widths = np.array(panels.widths) / sum(panels.widths) * (page - margins.sum() - 2 * _RIGHT * columns)
    lefts = np.cumsum(margins + widths + 2 * _RIGHT) - widths - 2 * _RIGHT
    above = 26 + 16 * (panels.height > _TALL)
    step = above + panels.height + _BOTTOM + 6
    for place, chart in enumerate(panels.charts):
        row, column = divmod(place, columns)
        body += _heading(10 * lefts[column], 10 * (row * step + 16), style.fitted(chart.title, 60, 1))
        body += _plot(chart, lefts[column], row * step + above, widths[column], panels.height)
    return _image(body, page, step * -(-len(panels.charts) // columns), caption)

"""Write a Chart as light inline SVG. Colours go in attributes, and all other styling is in report.css."""

from collections.abc import Callable

import numpy as np
from markupsafe import Markup, escape
from matplotlib.colors import to_hex

from nerka.common.arrays import Floats
from nerka.figures.chart import DASHES, YEAR_COLOURS, Chart, Mark, Scale

_LEFT, _RIGHT, _TOP, _BOTTOM = 54, 14, 8, 38
_YEAR_HEX = [to_hex(YEAR_COLOURS(step / 63)) for step in range(64)]
YEAR_GRADIENT = ",".join(_YEAR_HEX[::9])

Place = Callable[[Floats], Floats]


def _place(scale: Scale, start: float, end: float) -> Place:
    """Map values to tenths of a pixel, which whole numbers then give finely enough."""
    warp = np.log if scale.kind == "log fish" else np.asarray
    low, high = warp(np.array([scale.low, scale.high]))
    return lambda values: 10 * (start + np.clip((warp(values) - low) / (high - low), -20, 20) * (end - start))


def _path(x: Floats, y: Floats) -> str:
    """A line in relative steps, which lifts the pen at NaN."""
    parts = []
    for run in np.split(np.column_stack([x, y]), np.flatnonzero(np.isnan(x + y))):
        points = np.round(run[~np.isnan(run).any(axis=1)]).astype(int)
        if len(points) > 1:
            steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{steps}".replace(" -", "-"))
    return "".join(parts)


def _dots(x: Floats, y: Floats) -> str:
    return "".join(f"M{a:.0f} {b:.0f}h0" for a, b in zip(x.tolist(), y.tolist(), strict=True))


def _element(mark: Mark, x: Floats, y: Floats, top: Floats, chart: Chart) -> str:
    stroke = f'stroke="{mark.colour}"'
    if mark.kind == "line":
        dashes = " ".join(f"{10 * mark.width * length:.0f}" for length in DASHES[mark.dash])
        look = f'stroke-width="{10 * mark.width:.0f}"' + (f' stroke-dasharray="{dashes}"' if dashes else "")
        return f'<path d="{_path(x, y)}" {stroke} {look}/>'
    if mark.kind == "band":
        outline = _path(np.r_[x, x[::-1]], np.r_[y, top[::-1]])
        return f'<path d="{outline}z" fill="{mark.colour}" opacity=".2"/>'
    if mark.kind == "bars":
        bars = "".join(f"M{a:.0f} {b:.0f}V{c:.0f}" for a, b, c in zip(x, y, top, strict=True))
        return f'<path class="bars" d="{bars}" {stroke}/>'
    if mark.kind == "rings":
        return "".join(
            f'<circle cx="{a:.0f}" cy="{b:.0f}" r="70" {stroke} stroke-width="15"/>'
            for a, b in zip(x, y, strict=True)
        )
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
    x, y = (
        (np.array([10.0, 210]), np.full(2, 80.0))
        if mark.kind in ("line", "band")
        else np.array([[110.0], [80]])
    )
    body = _element(mark, x, y + 70 * (mark.kind in ("bars", "band")), y - 70, chart)
    return Markup(f'<svg viewBox="0 0 220 160" aria-hidden="true">{body}</svg>')


def svg(chart: Chart, width: int, height: int) -> Markup:
    """The axes and marks, in a box of `width` by `height` pixels. The page adds the title and legend."""
    heights = chart.y.ticks(min(6, height // 36))
    margin = max([_LEFT, *(26 + 7 * len(words) for _, words in heights)])
    across, down = _place(chart.x, margin, width - _RIGHT), _place(chart.y, height - _BOTTOM, _TOP)
    left, right, top, bottom = (10 * edge for edge in (margin, width - _RIGHT, _TOP, height - _BOTTOM))
    frame, grid, below, beside = f"M{left} {top}V{bottom}H{right}", "", "", ""
    for value, words in chart.x.ticks(min(7, width // 60)):
        at = across(np.array(value))
        frame += f"M{at:.0f} {bottom}v40"
        below += f'<text x="{at:.0f}" y="{bottom + 185}">{words}</text>'
    for value, words in heights:
        at = down(np.array(value))
        grid += f"M{left} {at:.0f}H{right}"
        beside += f'<text x="{left - 50}" y="{at + 40:.0f}">{words}</text>'
    marks = "".join(
        _element(mark, across(mark.x), down(mark.y), down(mark.y if mark.top is None else mark.top), chart)
        for mark in chart.marks
    )
    # A nested viewport clips the marks. It reaches a little below the axis, to show whole points at zero.
    x, y, w, h = left - 40, top, right - left + 40, bottom - top + 40
    return Markup(
        f'<svg class="chart" viewBox="0 0 {10 * width} {10 * height}" role="img" '
        f'aria-label="{escape(chart.title)}"><path class="grid" d="{grid}"/><path class="frame" d="{frame}"/>'
        f'<svg x="{x}" y="{y}" width="{w}" height="{h}" viewBox="{x} {y} {w} {h}">{marks}</svg>'
        f'{below}<g text-anchor="end">{beside}</g>'
        f'<text x="{(left + right) // 2}" y="{bottom + 350}">{escape(chart.x.label)}</text>'
        f'<text transform="translate(120 {(top + bottom) // 2})rotate(-90)">{escape(chart.y.label)}</text>'
        "</svg>"
    )

"""The charts of one population. Limits follow the data and the body of the draws, never their tails."""

from collections.abc import Sequence

import numpy as np

from nerka.analyses.view import View
from nerka.biology import yields
from nerka.biology.residual_patterns import pattern
from nerka.biology.yields import CurveDraws
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Scale, padded, segment
from nerka.inputs.females import spawner_shares
from nerka.posterior.summaries import density
from nerka.results.goal_review import in_words

_BENCHMARKS = {
    "sgen1": ("Sgen", style.VERMILION, "dotted"),
    "smsy": ("Smsy", style.GREEN, "dashed"),
    "smax": ("Smax", style.PURPLE, "dashdot"),
}
GOAL = "#7B3294"
"""The colour of the user's own goal."""
_SPAWNERS = "Spawners (fish)"
_SMAX = "Capacity, Smax (fish)"


def has_capacity(draws: CurveDraws) -> bool:
    """Whether there is a curve to draw. A predicted population with no habitat prior has none."""
    return bool((draws.beta > 0).any())


def _draws(view: View, name: str) -> CurveDraws:
    if not has_capacity(view.draws[name]):
        raise InputError(f"{view.model} has no capacity for '{name}'. Give it brood data or an smax_pr.")
    return view.draws[name]


def _column(view: View, name: str, column: str) -> Floats:
    return np.asarray(view.problem.rows[column].to_numpy(float)[view.rows.get(name, [])])


def _treated(view: View, name: str, x: Floats, y: Floats) -> list[Mark]:
    if "treated" not in view.problem.rows or not (which := _column(view, name, "treated") > 0).any():
        return []
    return [Mark("rings", x[which], y[which], style.VERMILION, "Treated brood")]


def curve(view: View, name: str, overlay: View | None = None) -> Chart:
    """Recruits against spawners."""
    draws = _draws(view, name)
    spawners, recruits = _column(view, name, "spawners"), _column(view, name, "recruits")
    medians = {key: view.medians.get((name, key), np.nan) for key in _BENCHMARKS}
    reach = 2 * medians["smsy"] if np.isnan(medians["smax"]) else medians["smax"]
    right = 2.5 * (reach if reach > 0 else np.nanmedian(1 / draws.beta))
    if spawners.size:
        right = max(1.06 * spawners.max(), np.fmin(1.15 * reach, 3 * spawners.max()))
    x = right * np.linspace(0, 1, 45) ** 1.5
    share = spawner_shares(view.config, [name])[
        0
    ]  # the curve is of all recruits, whatever spawners are counted
    shown = [(view.model, draws.band(x) / share, style.BLUE, "solid")]
    if overlay and name in overlay.draws and has_capacity(overlay.draws[name]):
        shown.append((overlay.model, overlay.draws[name].band(x) / share, style.ORANGE, "dashed"))
    seen = max(recruits.max(initial=0), *(band[1].max() for _, band, _, _ in shown))
    top = 1.06 * max(seen, min(shown[0][1][2].max(), 1.6 * seen))
    marks = [Mark("band", x, band[0], colour, top=band[2]) for _, band, colour, _ in shown]
    marks += [
        Mark("line", x, band[1], colour, model, dash=dash, width=2.2) for model, band, colour, dash in shown
    ]
    marks.append(
        segment((0, end := min(right, top * share)), (0, end / share), style.GREY, label="Replacement")
    )
    for key, (label, colour, dash) in _BENCHMARKS.items():
        if (value := medians[key]) > 0:
            label += f" at {style.fish(float(f'{value:.2g}'))} →" if value > right else ""
            marks.append(segment((value, value), (0, top), colour, dash, label))
    if spawners.size and "spawners_low" in view.problem.rows:
        ends = {
            key: [_column(view, name, f"{key}_{end}") for end in ("low", "high")]
            for key in ("spawners", "recruits")
        }
        gap = np.full(len(spawners), np.nan)
        across = np.column_stack([*ends["spawners"], gap, spawners, spawners, gap]).ravel()
        up = np.column_stack([recruits, recruits, gap, *ends["recruits"], gap]).ravel()
        marks.append(Mark("line", across, up, "#999999", "95% intervals", width=0.6))
    if spawners.size:
        marks.append(Mark("points", spawners, recruits, years=_column(view, name, "brood_year")))
        marks += _treated(view, name, spawners, recruits)
    title = "Spawners and recruits"
    remark = f"{view.config.benchmarks.curve.capitalize()} curve with 95% credible band"
    remark += (
        ", recent productivity"
        if (name, "smsy_recent") in view.medians and view.config.status.productivity == "recent"
        else ""
    )
    remark += ", untreated" if "treated" in view.problem.rows else ""
    axes = Scale(_SPAWNERS, 0, right, "fish"), Scale("Recruits (fish)", 0, top, "fish")
    return Chart("curve", title, *axes, marks, remark)


def goal_marks(ends: Sequence[float], span: tuple[float, float], upright: bool) -> list[Mark]:
    """A line across the `span` at each end of the user's goal, if there is one."""
    if not ends:
        return []
    along = np.tile([*span, np.nan], len(ends))
    across = np.repeat(ends, 3)
    x, y = (across, along) if upright else (along, across)
    return [Mark("line", x, y, GOAL, f"Your goal, {in_words(*ends)}", dash="dashdot", width=1.8)]


def yield_profile(
    view: View, name: str, given: Sequence[float], goal: tuple[float, float] = (np.nan, np.nan)
) -> Chart:
    """The chance of each share of maximum sustained yield, with the overfishing and recruitment profiles.

    `given` is the user's goal, if any, and `goal` is nerka's own. goal.yield_share has the thick line.
    """
    draws = _draws(view, name)
    percents = yields.percents_with(view.config.goal.yield_share)
    chosen = int(np.abs(np.array(percents) - 100 * view.config.goal.yield_share).argmin())
    profiles = yields.Profiles(draws, percents)
    grid = profiles.grid()
    right = grid[-1] if grid.size else np.nanmedian(1 / draws.beta)
    x = np.linspace(0, np.nanmax([right, *(1.05 * end for end in given)]), 90)
    chances = profiles.at(x)
    marks = goal_marks(given, (0, 1.02), upright=True)
    if not np.isnan(goal[0]):
        marks.append(Mark("band", np.array(goal), np.zeros(2), style.GREEN, "Goal range", np.full(2, 1.02)))
    thin = iter((style.SKY, style.INK, style.GREY))
    for position, percent in enumerate(percents):
        colour, width = (style.BLUE, 2.4) if position == chosen else (next(thin), 1.2)
        marks.append(Mark("line", x, chances["yield"][position], colour, f"{percent:g}% of MSY", width=width))
    share = f"{percents[chosen]:g}%"
    marks += [
        Mark(
            "line", x, chances["overfishing"][chosen], style.VERMILION, f"Overfishing, {share}", dash="dashed"
        ),
        Mark(
            "line",
            x,
            chances["recruitment"][chosen],
            style.PURPLE,
            f"{share} of most recruits",
            dash="dotted",
        ),
    ]
    if 0 < (smsy := view.medians[name, "smsy"]) < x[-1]:
        marks.append(segment((smsy, smsy), (0, 1), style.GREEN, "dashed", "Smsy"))
    axes = Scale("Escapement (fish)", 0, x[-1], "fish"), Scale("Probability", 0, 1.02, "percent")
    return Chart(
        "yield-profile", "Yield profiles", *axes, marks, f"Chance of at least this yield, {view.model}"
    )


def _capacity_label(view: View) -> str:
    """A curve with no peak has no Smax."""
    return _SMAX if any(key == "smax" and x > 0 for (_, key), x in view.medians.items()) else "1/β (fish)"


def _log_smax(draws: CurveDraws) -> Floats:
    return np.asarray(-np.log(draws.beta[draws.beta > 0]))


def _body(log_smax: Floats) -> tuple[float, float]:
    """Limits that hold the draws, but stop a thousandfold past the median."""
    low, median, high = np.quantile(log_smax, [0.002, 0.5, 0.99])
    return padded(low, min(high, median + np.log(1000)), 0.2)


def capacity(view: View, name: str, informed: View | None = None) -> Chart:
    """The prior and posterior densities of ln Smax. `informed` adds a model with a habitat prior."""
    values = _log_smax(_draws(view, name))
    low, high = _body(values)
    priors = {prior.habitat: prior for v in (view, informed) if v and (prior := v.priors.get(name))}
    if habitat := priors.get(True):
        reach = min(2.5 * habitat.sd, 2)
        low, high = min(low, habitat.log_smax - reach), max(high, habitat.log_smax + reach)
    edges = np.linspace(low, high, 81)
    x, heights = (edges[1:] + edges[:-1]) / 2, density(values, edges)
    marks = [
        Mark("band", np.exp(x), 0 * x, style.BLUE, top=heights),
        Mark("line", np.exp(x), heights, style.BLUE, "Posterior"),
    ]
    for prior in priors.values():
        y = np.exp(-0.5 * ((x - prior.log_smax) / prior.sd) ** 2) / (prior.sd * np.sqrt(2 * np.pi))
        if prior.habitat:
            marks.append(Mark("line", np.exp(x), y, style.VERMILION, "Habitat prior", dash="dashed"))
        else:
            marks.append(Mark("line", np.exp(x), y, style.GREY, "Wide prior", dash="dotted"))
    if informed and habitat:
        y = density(_log_smax(informed.draws[name]), edges)
        marks.append(Mark("line", np.exp(x), y, style.VERMILION, f"{informed.model} posterior", width=1.2))
    top = 1.08 * max(mark.y.max() for mark in marks)
    axes = (
        Scale(_capacity_label(view), np.exp(low), np.exp(high), "log fish"),
        Scale("Density, log scale", 0, top),
    )
    return Chart("capacity", "Capacity", *axes, marks, _beyond(view, values, high))


def _beyond(view: View, log_smax: Floats, high: float) -> str:
    share = np.mean(log_smax > high)
    return f"{view.model}; {share:.0%} of draws off scale" if share >= 0.015 else view.model


def joint(view: View, name: str, most: int = 400) -> Chart:
    """Draws of productivity against capacity."""
    draws = _draws(view, name)
    x, y = _log_smax(draws), draws.log_alpha[draws.beta > 0]
    low, high = _body(x)
    kept = np.linspace(0, len(x) - 1, min(most, len(x))).astype(int)
    bottom, median, top = np.quantile(y, [0.002, 0.5, 0.998])
    axes = (
        Scale(_capacity_label(view), np.exp(low), np.exp(high), "log fish"),
        Scale("Productivity, ln α", *padded(bottom, min(top, median + 6), 0.05)),
    )
    marks = [Mark("cloud", np.exp(x[kept]), y[kept], style.BLUE, "Posterior draw")]
    return Chart("joint-posterior", "Productivity and capacity", *axes, marks, _beyond(view, x, high))


def _years(years: Floats) -> Scale:
    return Scale("Brood year", *padded(years.min(), years.max(), 1), "year")


def residuals(view: View, name: str) -> Chart:
    """Residuals of ln(R/S) by brood year. The line through them breaks at a missing year."""
    years, values = _column(view, name, "brood_year"), view.residuals[view.rows[name]]
    found, x, gaps = pattern(years, values), _years(years), np.flatnonzero(np.diff(years) > 1) + 1
    marks = [
        segment((x.low, x.high), (0, 0), style.GREY),
        Mark("line", np.insert(years, gaps, np.nan), np.insert(values, gaps, np.nan), style.SKY, width=1),
        Mark("points", years, values, style.BLUE),
        *_treated(view, name, years, values),
    ]
    remark = view.fitted
    if np.isfinite(found.trend):
        line = values.mean() + found.trend * (years[[0, -1]] - years.mean())
        label = f"Trend {10 * found.trend:+.2f} a decade".replace("-", "−")
        marks.append(Mark("line", years[[0, -1]], line, style.VERMILION, label, dash="dashed"))
    if np.isfinite(found.lag1):
        remark += "; lag-1 autocorrelation " + f"{found.lag1:.2f}".replace("-", "−")
    reach = max(1.12 * np.abs(values).max(), 0.5)
    return Chart("residuals", "Residuals", x, Scale("Residual of ln(R/S)", -reach, reach), marks, remark)


def predictive(view: View, name: str) -> Chart:
    """Observed recruits, and the range of recruits that the model replicates from the same spawners."""
    years, recruits = _column(view, name, "brood_year"), _column(view, name, "recruits")
    low, high, _ = view.replicates.to_numpy()[view.rows[name]].T
    inside = int(np.sum((low <= recruits) & (recruits <= high)))
    marks = [
        Mark("bars", years, low, style.SKY, "90% interval", top=high),
        Mark("points", years, recruits, style.BLUE, "Observed"),
    ]
    y = Scale("Recruits (fish)", 0, 1.06 * max(recruits.max(), min(high.max(), 3 * recruits.max())), "fish")
    remark = f"{view.fitted}; {inside} of {len(years)} within the interval"
    return Chart("predictive-check", "Predictive check", _years(years), y, marks, remark)


def checks(view: View, name: str, informed: View | None) -> list[Chart]:
    """The four charts that check a fitted population."""
    if name not in view.rows:
        return []
    found, informed = [], None if informed and informed.model == view.fitted else informed
    if has_capacity(view.checked.draws[name]):
        found = [capacity(view.checked, name, informed), joint(view.checked, name)]
    return [*found, residuals(view, name), predictive(view, name)]

"""What nerka's own models learned: how capacity follows habitat, and how productivity moves in time."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from nerka.analyses.productivity import TABLE, TRENDS
from nerka.common.errors import count, listing
from nerka.common.numbers import fixed, three_digits
from nerka.figures import m5 as figures
from nerka.models.capabilities import Scored
from nerka.models.rows import broods_of
from nerka.posterior.draws import flat
from nerka.reporting.blocks import Block, Grid, Heading, Picture, Section, Text
from nerka.results.fitted import model_in
from nerka.results.leading import best_rows, ranked_models
from nerka.results.run import Run
from nerka.results.stored import problem_of

ORDER = 37
_LIKELY = 0.9


def _estimate(summary: pd.DataFrame, model: str, quantity: str) -> str:
    row = summary[(summary["model"] == model) & (summary["quantity"] == quantity)].iloc[0]
    return f"{fixed(row['q50'])} (80% interval {fixed(row['q10'])} to {fixed(row['q90'])})"


def _habitat(run: Run, summary: pd.DataFrame, model: str) -> list[Block]:
    problem = problem_of(run, model)
    capacity = model_in(run, model).curve.capacity_name
    text = (
        f"In {model}, ln {capacity} changes by {_estimate(summary, model, 'habitat_slope')} for each unit of "
        f"ln {problem.priors['habitat']}, among {problem.populations['habitat'].count()} populations. "
        "A slope of 1 would make capacity proportional to the measure. The sd about that line is "
        f"{_estimate(summary, model, 'habitat_sd')}."
    )
    caption = f"{capacity} against habitat. Each population's estimate is already drawn toward the line."
    return [
        Heading("Capacity and habitat"),
        Text(text),
        Picture("habitat-regression", partial(figures.plot_habitat, run, model), caption),
    ]


def _carry_over(summary: pd.DataFrame, model: str) -> list[Block]:
    text = (
        f"In {model}, the correlation between successive years' residuals is "
        f"{_estimate(summary, model, 'rho')}. Where it is above zero, a series holds less information "
        "than its length suggests, and models with independent years give intervals that are too narrow. "
        "Brood tables built from average ages have such a correlation even when survival has none."
    )
    return [Heading("Carry-over between years"), Text(text)]


def _recent(run: Run, summary: pd.DataFrame, model: str) -> pd.DataFrame:
    """Long-run and recent medians, by fitted population."""
    posterior = run.posterior(model)
    rows = summary[(summary["model"] == model) & summary["population"].notna()]
    medians = rows.pivot(index="population", columns="quantity", values="q50")
    change = flat(posterior["log_alpha_recent"]) - flat(posterior["log_alpha"])
    lower = np.mean(change < 0, axis=0)
    frame = pd.DataFrame({"Chance that recent is lower": lower}, index=posterior.indexes["population"])
    broods = broods_of(problem_of(run, model), posterior)
    frame.insert(0, "Last brood year", broods.rows.groupby("population")["brood_year"].max())
    for name, label in {"log_alpha": "ln α", "umsy": "Umsy", "smsy": "Smsy", "sgen1": "Sgen1"}.items():
        for suffix, kind in (("", "long-run"), ("_recent", "recent")):
            frame[f"{label}, {kind}"] = medians[name + suffix].map(three_digits)
    return frame.assign(changes=change.any(axis=0))


def _how_it_changes(run: Run, summary: pd.DataFrame, model: str) -> Iterator[str]:
    parts = model_in(run, model)
    if parts.residuals == "drift":
        yield (
            f"In {model}, the yearly steps of ln α have an sd of {_estimate(summary, model, 'drift_sd')}. "
            "Long-run productivity is its mean over a population's fitted brood years, and recent "
            "productivity has its value in the last of them."
        )
    if parts.shared_trend:
        yield (
            f"In {model}, the populations of a region share a trend, whose yearly innovations have an sd of "
            f"{_estimate(summary, model, 'trend_sd')}. The share that carries over to the next year is "
            f"{_estimate(summary, model, 'trend_rho')}. Recent productivity adds the trend's mean over the "
            "region's last five brood years, so a population whose broods ended earlier takes it from its "
            "neighbours."
        )
    yield "Benchmarks elsewhere in this report are long-run unless they say otherwise."


def _changing(run: Run, summary: pd.DataFrame, model: str) -> tuple[list[Block], list[str]]:
    frame = _recent(run, summary, model)
    # With one brood, or in a region too small for a trend, recent productivity is the long-run one.
    chance = frame["Chance that recent is lower"].where(frame.pop("changes"))
    findings = [
        f"Recent productivity is {side} its long-run value (chance over {_LIKELY:.0%}) "
        f"in {len(names)} of {count(len(frame), 'population')} ({model}): {listing(names)}."
        for side, names in (
            ("below", frame.index[chance > _LIKELY]),
            ("above", frame.index[chance < 1 - _LIKELY]),
        )
        if len(names)
    ]
    caption = (
        f"Medians under long-run and recent productivity ({model}). Smsy falls with productivity, and is 0 "
        "when ln α ≤ 0, so a lower recent Smsy is no sign of a healthier population."
    )
    blocks: list[Block] = [
        Heading("Changing productivity"),
        Text(" ".join(_how_it_changes(run, summary, model))),
    ]
    if TRENDS in run.tables:
        about = (
            f"Each region's good and bad years ({best_rows(run, TRENDS)[0]}). A change of −0.7 halves the "
            "recruits of every population there."
        )
        blocks.append(Picture("shared-trend", partial(figures.plot_shared_trend, run), about))
    if TABLE in run.tables:
        if len(frame) > 1:
            about = "Median productivity by brood year, the largest falls first. Grey years have no data."
            blocks.append(
                Picture("productivity-change", partial(figures.plot_productivity_change, run), about)
            )
        about = (
            "Productivity by brood year, where it changed most. Below 0, spawners do not replace themselves."
        )
        blocks.append(Picture("productivity-by-year", partial(figures.plot_productivity_by_year, run), about))
    return [*blocks, Grid(frame.rename_axis("Population").reset_index(), caption)], findings


def build(run: Run) -> Section | None:
    """The section, when a model has something of its own to show."""
    if not run.models:
        return None
    summary = run.summary
    models = [model_in(run, name) for name in ranked_models(run)]
    one_rho = set(summary.loc[(summary["quantity"] == "rho") & summary["population"].isna(), "model"])
    carrying = [x.name for x in models if x.name in one_rho and isinstance(x, Scored)]
    changing = [x.name for x in models if x.tracks_productivity]
    blocks: list[Block] = []
    titles, findings = list[str](), list[str]()
    if regressed := figures.habitat_models(run):
        blocks += _habitat(run, summary, regressed[0])
        titles.append("learned capacity")
    if carrying:
        blocks += _carry_over(summary, carrying[0])
    if changing:
        more, findings = _changing(run, summary, changing[0])
        blocks += more
    if carrying or changing:
        titles.append("productivity over time")
    return Section(listing(titles).capitalize(), blocks, findings) if blocks else None

"""Each covariate's effect, and what it would do to productivity and Umsy."""

from functools import partial

import numpy as np
import pandas as pd

from nerka.analyses.conditions import FUTURE, TABLE
from nerka.common.errors import listing
from nerka.common.numbers import fixed
from nerka.figures.covariates import covariate_models, group_effects, plot_effects, regions_of
from nerka.models.covariate_values import quantity
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results.run import Run
from nerka.results.stored import problem_of

ORDER = 38
_SIDES = {-1: "1 sd below", 0: "average", 1: "1 sd above"}
_EFFECT = {"q50": "Effect", "q10": "10%", "q90": "90%"}


def _finding(model: str, name: str, effects: pd.DataFrame) -> str:
    """`effects` is by region or, where there is none, has one row."""
    parts = []
    for side, clear in (("higher", effects["q2.5"] > 0), ("lower", effects["q97.5"] < 0)):
        places = [
            f"{np.expm1(x):+.0%}{f' in {region}' if region else ''}".replace("-", "−", 1 if x < 0 else 0)
            for region, x in effects.loc[clear, "q50"].items()
        ]
        parts += [f"{side} ({listing(places)})"] if places else []
    if not parts:
        return f"{name} has no clear effect on recruits: each 95% interval includes zero ({model})."
    return f"When {name} is 1 sd above its average, recruits are clearly {' or '.join(parts)} ({model})."


def _by_population(run: Run, model: str, name: str, effects: pd.DataFrame) -> Grid:
    regions = regions_of(run, model)
    conditions = run.table(TABLE)
    rows = conditions[(conditions["model"] == model) & (conditions["covariate"] == name)].set_index(
        ["quantity", "standard_deviations", "population"]
    )
    frame = effects.set_index("population").loc[regions.index, list(_EFFECT)].rename(columns=_EFFECT)
    if regions.any():
        frame.insert(0, "Region", regions)
    rows = rows.sort_index()
    value = rows.loc["umsy", "value"]
    frame["Average value"], frame["Its sd"] = value[0], value[1] - value[0]
    for key, label in {"log_alpha": "ln α", "umsy": "Umsy"}.items():
        for step, side in _SIDES.items():
            frame[f"{label}, {side}"] = rows.loc[(key, step), "q50"]
    caption = (
        f"The effect of {name} on each population, and median productivity and Umsy when {name} stays 1 sd "
        f"below or above its average. {TABLE}.csv has the intervals."
    )
    return Grid(frame.rename_axis("Population").reset_index(), caption, dict.fromkeys(_EFFECT.values(), 2))


def _model(run: Run, model: str) -> tuple[list[Block], list[str]]:
    names = problem_of(run, model).priors["covariates"]
    summary = run.summary
    text = (
        f"In {model}, an effect is the change in ln(recruits a spawner) when a covariate is one standard "
        "deviation (sd) above the population's own average, and any others are at theirs. An effect of "
        f"{fixed(0.1)} is about 10% more recruits. The model's benchmarks describe average conditions. An "
        "effect is an association: anything else that changed in the same years could be its cause."
    )
    caption = "Each population's effect is already drawn toward the mean of the others."
    stem = "covariate-effects" if model == covariate_models(run)[0] else f"covariate-effects-{model}"
    draw = partial(plot_effects, run, model=model)
    blocks: list[Block] = [Text(text), *paged(stem, draw, list(regions_of(run, model).index), 60, caption)]
    if "projection" in run.tables:
        blocks.append(Text(FUTURE.format(model=model, names=listing(names))))
    findings = []
    for name in names:
        effects = summary[(summary["model"] == model) & (summary["quantity"] == quantity(name))]
        groups = group_effects(run, model, name)
        findings.append(_finding(model, name, groups if len(groups) else effects.set_axis([""])))
        blocks += [Heading(name), Text(findings[-1])]
        if len(groups):
            frame = groups[list(_EFFECT)].rename(columns=_EFFECT, index={"": "All populations"})
            about = f"The mean effect of {name}: its median and 80% interval."
            blocks.append(Grid(frame.rename_axis("Region").reset_index(), about, dict.fromkeys(frame, 2)))
        blocks.append(_by_population(run, model, name, effects))
    return blocks, findings


def build(run: Run) -> Section | None:
    """The section, when a model with covariates was fitted."""
    if TABLE not in run.tables:
        return None
    blocks: list[Block] = []
    findings: list[str] = []
    for model in covariate_models(run):
        more_blocks, more_findings = _model(run, model)
        blocks += more_blocks
        findings += more_findings
    return Section("Covariates", blocks, findings)

"""What m5_covariates learned: each covariate's effect, and what it would do to productivity and Umsy."""

from functools import partial

import numpy as np
import pandas as pd

from nerka.analyses.conditions import FUTURE, TABLE
from nerka.common.errors import listing
from nerka.common.numbers import fixed
from nerka.figures.covariates import group_effects, plot_effects, regions_of
from nerka.models.m5.covariate_values import quantity
from nerka.models.m5.covariates import M5Covariates
from nerka.reporting.blocks import Block, Grid, Heading, Section, Text, paged
from nerka.results.run import Run
from nerka.results.stored import problem_of

ORDER = 38
_MODEL = M5Covariates.name
_SIDES = {-1: "1 sd below", 0: "average", 1: "1 sd above"}
_EFFECT = {"q50": "Effect", "q10": "10%", "q90": "90%"}


def _finding(name: str, effects: pd.DataFrame) -> str:
    """`effects` is by region or, where there is none, has one row."""
    parts = []
    for side, clear in (("higher", effects["q2.5"] > 0), ("lower", effects["q97.5"] < 0)):
        places = [
            f"{np.expm1(x):+.0%}{f' in {region}' if region else ''}".replace("-", "−", 1 if x < 0 else 0)
            for region, x in effects.loc[clear, "q50"].items()
        ]
        parts += [f"{side} ({listing(places)})"] if places else []
    if not parts:
        return f"{name} has no clear effect on recruits: each 95% interval includes zero ({_MODEL})."
    return f"When {name} is 1 sd above its average, recruits are clearly {' or '.join(parts)} ({_MODEL})."


def _by_population(run: Run, name: str, own: pd.DataFrame) -> Grid:
    regions, conditions = regions_of(run), run.table(TABLE)
    rows = conditions[conditions["covariate"] == name].set_index(
        ["quantity", "standard_deviations", "population"]
    )
    frame = own.set_index("population").loc[regions.index, list(_EFFECT)].rename(columns=_EFFECT)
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


def build(run: Run) -> Section | None:
    """The section, when m5_covariates was fitted."""
    if TABLE not in run.tables:
        return None
    names, summary = problem_of(run, _MODEL).priors["covariates"], run.summary
    text = (
        f"In {_MODEL}, an effect is the change in ln(recruits a spawner) when a covariate is one standard "
        "deviation (sd) above the population's own average, and any others are at theirs. An effect of "
        f"{fixed(0.1)} is about 10% more recruits. The model's benchmarks describe average conditions. An "
        "effect is an association: anything else that changed in the same years could be its cause."
    )
    caption = "Each population's effect is already drawn toward the mean of the others."
    blocks: list[Block] = [Text(text)]
    blocks += paged("covariate-effects", partial(plot_effects, run), list(regions_of(run).index), 60, caption)
    if "projection" in run.tables:
        blocks.append(Text(FUTURE.format(model=_MODEL, names=listing(names))))
    findings = []
    for name in names:
        own = summary[(summary["model"] == _MODEL) & (summary["quantity"] == quantity(name))]
        groups = group_effects(run, name)
        findings.append(_finding(name, groups if len(groups) else own.set_axis([""])))
        blocks += [Heading(name), Text(findings[-1])]
        if len(groups):
            frame = groups[list(_EFFECT)].rename(columns=_EFFECT, index={"": "All populations"})
            about = f"The mean effect of {name}: its median and 80% interval."
            blocks.append(Grid(frame.rename_axis("Region").reset_index(), about, dict.fromkeys(frame, 2)))
        blocks.append(_by_population(run, name, own))
    return Section("Covariates", blocks, findings)

"""The variants of a run, side by side."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from nerka.analyses.new_population import new_population
from nerka.common.errors import count, listing
from nerka.common.numbers import significant
from nerka.figures.sensitivity import (
    plot_variant_hyper_distributions,
    plot_variants,
    shown_models,
    side_by_side,
)
from nerka.reporting.blocks import Block, Grid, Picture, Section, Text
from nerka.reporting.formats import settings
from nerka.results.run import Run, variants_of
from nerka.results.stored import BASE

ORDER = 50

_QUANTITIES = {"sgen1": "Sgen1", "smsy": "Smsy", "smax": "Smax", "alpha": "α", "umsy": "Umsy"}
_PER_FIGURE = 4


def _changes(base: Run, variant: Run) -> str:
    before, after = (dict(settings(run.manifest["config"])) for run in (base, variant))
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    return "; ".join(f"{key} = {'unset' if after.get(key) is None else after[key]}" for key in changed)


def _overview(variants: Mapping[str, Run], models: Mapping[str, str]) -> Grid:
    rows = [
        {
            "Variant": name,
            "Differs from the base in": _changes(variants[BASE], variants[name]),
            "Model shown": model,
            "Broods": len(variants[name].table("brood")),
            "Converged": bool(variants[name].table("diagnostics")["converged"].all()),
        }
        for name, model in models.items()
    ]
    return Grid(pd.DataFrame(rows), "The variants. variants_summary.csv has all their models and quantities.")


def _intervals(summary: pd.DataFrame, names: list[str]) -> Grid:
    """Korman and Cox-Rogers' Table 4."""
    rows = summary[summary["quantity"].isin(list(_QUANTITIES))].dropna(subset="q50")
    quantiles = rows[["q50", "q2.5", "q97.5"]].to_numpy()
    cells = rows.assign(text=["{} ({} to {})".format(*map(significant, row)) for row in quantiles])
    wide = cells.pivot(index=["population", "quantity"], columns="variant", values="text").reindex(
        columns=names
    )
    wide = wide.reindex(list(_QUANTITIES), level="quantity").rename(index=_QUANTITIES, level="quantity")
    frame = wide.rename_axis(["Population", "Quantity"]).reset_index(allow_duplicates=True)
    return Grid(
        frame, "Medians and 95% intervals in each variant. α is recruits per spawner at low abundance."
    )


def _medians(summary: pd.DataFrame, variants: Mapping[str, Run], names: list[str]) -> Grid:
    """Korman and Cox-Rogers' Table 5, which also suits variants that have different populations."""
    medians = summary.pivot(index=["population", "variant"], columns="quantity", values="q50")
    broods = pd.concat(variants[name].table("brood").assign(variant=name) for name in names)
    spawners = broods.groupby(["population", "variant"])["spawners"]
    smsy = medians["smsy"].unstack().reindex(columns=names)
    base = smsy[BASE].reindex(medians.index, level="population")
    frame = pd.DataFrame(
        {
            "Broods": spawners.count(),
            "Mean spawners": spawners.mean(),
            "ln α": medians.get("log_alpha"),
            **{header: medians.get(quantity) for quantity, header in _QUANTITIES.items()},
            "Change in Smsy, %": 100 * (medians["smsy"] / base.where(base > 0) - 1),
        },
        index=medians.index,
    ).reindex(names, level="variant")
    caption = "Medians for each population in each variant, with the broods that were fitted."
    return Grid(frame.rename_axis(["Population", "Variant"]).reset_index(), caption, {"Change in Smsy, %": 0})


def _status(status: pd.DataFrame, variants: Mapping[str, Run], names: list[str]) -> Grid:
    best = status[["p_red", "p_amber", "p_green"]].max(axis=1)
    text = [
        zone if np.isnan(p) else f"{zone} ({p:.0%})" for zone, p in zip(status["status"], best, strict=True)
    ]
    wide = (
        status.assign(text=text)
        .pivot(index="population", columns="variant", values="text")
        .reindex(columns=names)
    )
    wide.insert(
        len(names),
        "Cautions in the base",
        variants[BASE].assessment.set_index("population")["cautions"],
        True,
    )
    frame = wide.rename_axis("Population").reset_index(allow_duplicates=True)
    return Grid(
        frame,
        "The most likely status in each variant, and its chance. variants_assessment.csv has each one's "
        "cautions.",
    )


def _finding(name: str, smsy: pd.DataFrame, zones: pd.DataFrame) -> str:
    change = (smsy[name] / smsy[BASE].where(smsy[BASE] > 0) - 1).dropna()
    if change.empty:
        return f"The variant {name} has no population's Smsy in common with the base."
    most = change.abs().idxmax()
    text = f"The variant {name} moves the median Smsy of {most} by {change[most]:+.0%}"
    if len(change) > 1:
        text += (
            f", the most of {count(len(change), 'population')}; the typical move is "
            f"{change.abs().median():.0%}"
        )
    if (both := zones[[BASE, name]].dropna()).empty:
        return f"{text}."
    moved = both.index[both[BASE] != both[name]]
    if moved.empty:
        return f"{text}. No population's most likely status changes."
    return f"{text}. It changes the most likely status of {listing(moved)}."


def build(run: Run) -> Section | None:
    """Each variant against the base."""
    variants = variants_of(run)
    if not variants or not run.models:
        return None
    models = shown_models(run)
    names, summary = list(models), side_by_side(run, "summary", models)
    blocks: list[Block] = [
        Text(
            "Each variant repeats the analysis with some settings changed. Where the model was refitted, "
            "a change of a few percent can be sampling noise."
        ),
        _overview(variants, models),
        _medians(summary, variants, names),
        _intervals(summary, names),
    ]
    zones = pd.DataFrame(columns=names)
    if "variants_status" in run.tables:
        status = side_by_side(run, "status", models)
        zones = status.dropna(subset="p_red").pivot(index="population", columns="variant", values="status")
        blocks.append(_status(status, variants, names))
    smsy = summary[summary["quantity"] == "smsy"].pivot(index="population", columns="variant", values="q50")
    smsy, zones = smsy.reindex(columns=names), zones.reindex(columns=names)
    comparable = [name for name in names[1:] if len(smsy[[BASE, name]].dropna())]
    for number, start in enumerate(range(0, len(comparable), _PER_FIGURE), 1):
        draw = partial(plot_variants, run, None, comparable[start : start + _PER_FIGURE])
        caption = "Each population's median and 95% interval. Points on the dashed line are unchanged."
        blocks.append(Picture(f"variants-{number}", draw, caption))
    if sum(new_population(variants[name]) is not None for name in names) > 1:
        caption = "The mean hyper-distribution of productivity in each variant."
        blocks.append(
            Picture("variants-hyper-distribution", partial(plot_variant_hyper_distributions, run), caption)
        )
    return Section("Sensitivity", blocks, [_finding(name, smsy, zones) for name in names[1:]])

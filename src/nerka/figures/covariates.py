"""The effects of covariates, by population and region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.common.errors import InputError, listing, require_among
from nerka.figures import style
from nerka.models.covariate_values import quantity
from nerka.results.leading import ranked_models
from nerka.results.run import Run
from nerka.results.stored import problem_of


def covariate_models(run: Run) -> list[str]:
    """The fitted models that have covariates, the best first."""
    return [name for name in ranked_models(run) if run.manifest["models"][name]["priors"].get("covariates")]


def regions_of(run: Run, model: str) -> pd.Series:
    """Each fitted population's region, or "", in order of region."""
    table = problem_of(run, model).populations
    return table.get("region", pd.Series("", table.index)).sort_values(kind="stable")


def group_effects(run: Run, model: str, covariate: str) -> pd.DataFrame:
    """The rows of summary.csv for each region's mean effect, by region; "" stands for all populations."""
    summary = run.summary
    name = quantity(covariate)
    labels = {f"{name}_region[{x}]": x for x in regions_of(run, model)} | {f"{name}_mean": ""}
    rows = summary[(summary["model"] == model) & summary["quantity"].isin(list(labels))]
    return rows.set_index(rows["quantity"].map(labels))


def plot_effects(run: Run, populations: Sequence[str] | None = None, model: str | None = None) -> Figure:
    """Each covariate's effect on each population, against the mean effect in its region."""
    if not (models := covariate_models(run)):
        raise InputError(f"{run.path} has no covariates. Set fit.covariates, and fit m5_covariates.")
    model = require_among(model or models[0], models, f"{run.path} has no model '{model}' with covariates")
    regions = regions_of(run, model)
    covariates = problem_of(run, model).priors["covariates"]
    if populations is not None:
        if not len(names := [populations] if isinstance(populations, str) else populations):
            raise InputError(f"Name at least one population: {listing(regions.index, 30)}.")
        chosen = [require_among(x, regions.index, f"{model} has no population '{x}'") for x in names]
        regions = regions[regions.index.isin(chosen)]
    summary = run.summary
    summary = summary[(summary["model"] == model) & (summary["basis"] == "fitted")]
    rows = np.arange(len(regions))
    page, axes = style.small_multiples(
        len(covariates), height=1.1 + 0.18 * len(rows), sharex=True, sharey=True
    )
    for ax, name in zip(axes, covariates, strict=True):
        for k, (region, mean) in enumerate(group_effects(run, model, name).iterrows()):
            if len(inside := rows[regions == region]):
                span = [inside[0] - 0.5, inside[-1] + 0.5]
                colour = style.colour(k)
                label = style.literal(f"Mean of {region or 'all populations'}, 80%", 40, lines=1)
                ax.fill_betweenx(span, mean["q10"], mean["q90"], color=colour, alpha=0.25, lw=0, label=label)
                ax.plot([mean["q50"]] * 2, span, color=colour, lw=1.2)
        effects = summary[summary["quantity"] == quantity(name)].set_index("population").loc[regions.index]
        ax.axvline(0, color=style.GREY, lw=0.7, ls="--")
        ax.hlines(rows, effects["q10"], effects["q90"], color=style.INK, lw=0.8)
        ax.plot(effects["q50"], rows, "o", color=style.INK, ms=3.2, label="Population, median and 80%")
        ax.set_xlabel("Change in ln(R/S) for 1 sd")
        style.title(ax, name)
    style.name_rows(axes[0], list(regions.index))
    style.legend(page)
    return page

"""A run's variants against its base."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.analyses.new_population import new_population
from nerka.common.errors import InputError, require_among
from nerka.figures import style
from nerka.figures.hyper import PRODUCTIVITY
from nerka.results.leading import leading_model
from nerka.results.run import Run, known_model, variants_of
from nerka.results.stored import BASE

_PANELS = {"log_alpha": PRODUCTIVITY, "smsy": "Smsy", "sgen1": "Sgen1"}


def shown_models(run: Run, model: str | None = None) -> dict[str, str]:
    """The model to show for each variant: the base's where the variant has it, or else its own best."""
    if not (variants := variants_of(run)):
        raise InputError(f"{run.path} has no variants. Add a [variants.NAME] table to the config.")
    model = known_model(run, model)
    names = sorted((name for name in variants if variants[name].models), key=lambda name: name != BASE)
    return {
        name: model if model in variants[name].posteriors else leading_model(variants[name]) for name in names
    }


def side_by_side(run: Run, table: str, models: dict[str, str]) -> pd.DataFrame:
    """The rows by population of variants_TABLE.csv that belong to each variant's shown model."""
    rows = run.table(f"variants_{table}")
    return rows[(rows["model"] == rows["variant"].map(models)) & rows["population"].notna()]


def plot_variants(run: Run, model: str | None = None, variants: Sequence[str] | None = None) -> Figure:
    """Medians and 95% intervals in each variant against the base (Korman and Cox-Rogers 2012, Fig. 13)."""
    models = shown_models(run, model)
    others = [name for name in models if name != BASE]
    for name in variants or ():
        require_among(name, others, f"There is no variant '{name}' to set against the base")
    names = list(variants or others)
    rows = side_by_side(run, "summary", models)
    page, axes = style.small_multiples(len(names) * len(_PANELS), len(_PANELS), 2.7)
    panels = ((name, quantity) for name in names for quantity in _PANELS)
    for ax, (name, quantity) in zip(axes, panels, strict=True):
        own = rows[rows["quantity"] == quantity].set_index("population")
        x, y = own[own["variant"] == BASE].align(own[own["variant"] == name], join="inner", axis=0)
        style.title(ax, _PANELS[quantity])
        ax.set(xlabel=BASE, ylabel=style.literal(name, 30, 1))
        medians = pd.concat([x["q50"], y["q50"]])
        if not (medians > 0).any():
            ax.text(0.5, 0.5, "Nothing in common", ha="center", color=style.GREY, transform=ax.transAxes)
            ax.set(xticks=[], yticks=[])
            continue
        if quantity == "log_alpha":
            span = (min(x["q2.5"].min(), y["q2.5"].min(), 0), max(x["q97.5"].max(), y["q97.5"].max()) * 1.03)
        else:  # a vague prior's interval can span many powers of ten, and is cut off
            span = (medians[medians > 0].min() / 4, medians[np.isfinite(medians)].max() * 4)
            ax.set(xscale="log", yscale="log")
            style.fish_axis(ax.xaxis, 5)
            style.fish_axis(ax.yaxis, 5)
        ax.plot(span, span, color=style.INK, linewidth=0.8, linestyle="--")
        ax.hlines(y["q50"], x["q2.5"], x["q97.5"], color=style.GREY, linewidth=0.7, alpha=0.5)
        ax.vlines(x["q50"], y["q2.5"], y["q97.5"], color=style.GREY, linewidth=0.7, alpha=0.5)
        ax.scatter(x["q50"], y["q50"], 16, style.BLUE, zorder=3)
        ax.set(xlim=span, ylim=span)
    return page


def plot_variant_hyper_distributions(run: Run, model: str | None = None) -> Figure:
    """The mean hyper-distribution of productivity in each variant (Korman and Cox-Rogers 2012, Fig. 14)."""
    variants, models = variants_of(run), shown_models(run, model)
    found = {
        name: new_population(variants[name], model if models[name] == model else None) for name in models
    }
    hypers = {name: hyper for name, hyper in found.items() if hyper}
    if not hypers:
        raise InputError("A hyper-distribution needs a hierarchical model, such as korman, m2a or m4b.")
    grid = np.unique([hyper.grid for hyper in hypers.values()])
    page, ax = style.figure(height=3.6)
    for position, (name, hyper) in enumerate(hypers.items()):
        dash, label = ("-", "--", ":", "-.")[position % 4], f" {style.literal(name, 30, 1)} ({hyper.model})"
        ax.plot(
            grid,
            hyper.productivity.density(grid).mean(axis=0),
            color=style.colour(position),
            ls=dash,
            lw=2,
            label=label,
        )
    ax.set(xlim=(min(grid[0], 0), grid[-1]), ylim=(0, None), xlabel=PRODUCTIVITY, ylabel="Density")
    style.legend(page, columns=3)
    return page

"""The figures of a fertilization analysis, after Maxwell (2000, Figs. 1 and 3 to 6)."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from nerka.common.errors import InputError, listing
from nerka.figures import style
from nerka.posterior.summaries import density
from nerka.results.leading import leading_model, ranked_models
from nerka.results.run import Run, variants_of

LABELS = {
    "additional_recruits": "Additional recruits",
    "additional_harvest": "Additional harvest (fish)",
    "benefit_cost_ratio": "Benefit-cost ratio",
    "net_present_value": "Net present value",
}
_DASHES = ("-", ":", "--", "-.")


def _outcomes(run: Run) -> pd.DataFrame:
    if "treatment" not in run.tables:
        raise InputError(
            f"{run.path} has no fertilization results. Use `nerka run` with a [treatment] table."
        )
    return run.table("treatment").set_index("model")


def _changes(run: Run) -> dict[str, tuple[Run, set[str]]]:
    """The run as "base" and each variant with these results, and the config's tables in which it differs."""
    base, found = run.manifest["config"], {"base": (run, set[str]())}
    for name, variant in variants_of(run).items():
        if name != "base" and "treatment" in variant.tables:
            found[name] = (variant, {k for k, x in variant.manifest["config"].items() if x != base.get(k)})
    return found


def headline_model(run: Run) -> str:
    """The run's leading model, or if that has no treatment effect, the best one that has."""
    treated = _outcomes(run).index
    return next(name for name in (leading_model(run), *ranked_models(run)) if name in treated)


def plot_treatment_curves(run: Run) -> Figure:
    """Treated and untreated broods, with the median curves and their 80% intervals at an index of 0."""
    model, rows = headline_model(run), run.table("treatment_inputs")
    posterior = run.posterior(model)
    page, ax = style.figure(height=4.6)
    grid = np.linspace(0, 1.12 * rows["spawners"].max(), 80)
    for flag, suffix, kind, colour in (
        (0, "", "Untreated", style.INK),
        (1, "_treated", "Treated", style.BLUE),
    ):
        a, b = (posterior[name + suffix].values.reshape(-1, 1) for name in ("log_alpha", "beta"))
        low, middle, high = grid * np.exp(np.percentile(a - b * grid, [10, 50, 90], axis=0))
        ax.fill_between(grid, low, high, color=colour, alpha=0.1, linewidth=0)
        ax.plot(grid, middle, color=colour, linestyle="-" if flag else "--", label=f"{kind} curve ({model})")
        broods = rows[rows["treated"] == flag]
        face, size = ("white", 45) if flag else (colour, 16)
        ax.scatter(
            broods["spawners"], broods["recruits"], size, face, edgecolors=colour, zorder=3, label=kind
        )
    treated = rows[rows["treated"] == 1]
    for row in treated.to_dict("records") if len(treated) <= 15 else []:
        index = "" if pd.isna(row["index"]) else f" ({row['index']:.2f})".replace("-", "−")
        ax.annotate(
            f"{row['brood_year']}{index}",
            (row["spawners"], row["recruits"]),
            (0, 6),
            textcoords="offset points",
            ha="center",
            fontsize=style.SMALL,
            color=style.BLUE,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )
    ax.set(xlabel="Spawners", ylabel="Recruits", xlim=(0, grid[-1]), ylim=(0, 1.3 * rows["recruits"].max()))
    style.title(ax, rows["population"].iloc[0], 80)
    style.fish_axis(ax.xaxis, 8)
    style.fish_axis(ax.yaxis)
    style.legend(page)
    return page


def plot_treatment_gains(run: Run) -> Figure:
    """Mean additional recruits and their 80% intervals, by model and by each variant that can change them."""
    models = list(_outcomes(run).index)
    shown = {name: x for name, (x, changed) in _changes(run).items() if changed != {"economics"}}
    page, ax = style.figure(height=3.8)
    width = 0.75 / len(shown)
    for position, (name, variant) in enumerate(shown.items()):
        rows = variant.summary.query("quantity == 'additional_recruits'").set_index("model").reindex(models)
        x = np.arange(len(models)) + (position - (len(shown) - 1) / 2) * width
        colour = style.colour(position)
        ax.bar(x, rows["mean"], 0.9 * width, color=colour, alpha=0.35)
        ax.vlines(x, rows["q10"], rows["q90"], color=colour)
        ax.plot(x, rows["mean"], style.marker(position), color=colour, label=style.literal(name, 30))
    ax.axhline(0, color=style.GREY, linewidth=0.7)
    ax.set_xticks(range(len(models)), models)
    ax.set(xlabel="Model", ylabel=LABELS["additional_recruits"])
    style.fish_axis(ax.yaxis, 8)
    if len(shown) > 1:
        style.legend(page)
    return page


def plot_treatment_distribution(run: Run, quantity: str = "additional_recruits") -> Figure:
    """A measure's posterior in each model, with up to three variants that change only [treatment].

    `quantity` is additional_recruits, additional_harvest, benefit_cost_ratio or net_present_value.
    """
    outcomes = _outcomes(run)
    if quantity not in (known := [name for name in LABELS if outcomes[name].notna().all()]):
        raise InputError(f"{run.path} has no treatment measure '{quantity}'. It has {listing(known)}.")
    return distribution(overlaid(run), quantity)


def overlaid(run: Run) -> dict[str, dict[str, xr.Dataset]]:
    """The posteriors, by variant and model, that `distribution` draws. Reading them is its main cost."""
    models = _outcomes(run).index
    alike = [(name, x) for name, (x, changed) in _changes(run).items() if changed <= {"treatment"}]
    return {
        name: {model: variant.posterior(model) for model in models.intersection(_outcomes(variant).index)}
        for name, variant in alike[: len(_DASHES)]
    }


def distribution(posteriors: dict[str, dict[str, xr.Dataset]], quantity: str) -> Figure:
    """One panel a model, and one line a variant."""
    variants, models = list(posteriors), list(posteriors["base"])
    draws = {
        (model, position): posterior[quantity].values.ravel()
        for position, name in enumerate(variants)
        for model, posterior in posteriors[name].items()
    }
    even = 1 if quantity == "benefit_cost_ratio" else 0
    ends = np.array([np.percentile(x, [1, 98]) for x in draws.values()])
    low, high = min(ends.min(), even), max(ends.max(), even)
    edges = np.linspace(low - 0.15 * (high - low), high + 0.15 * (high - low), 121)
    grid = (edges[1:] + edges[:-1]) / 2
    columns = 2 if len(models) == 4 else 3
    page, axes = style.small_multiples(len(models), columns, 2.0, sharex=True)
    for (model, position), x in draws.items():
        ax, colour = axes[models.index(model)], style.colour(position)
        heights = density(x, edges)
        ax.plot(grid, heights, _DASHES[position], color=colour, label=style.literal(variants[position], 30))
        if position == 0:
            ax.fill_between(grid, heights, where=list(grid >= even), color=colour, alpha=0.15, linewidth=0)
            style.title(ax, model)
    for ax in axes:
        ax.axvline(even, color=style.GREY, linewidth=0.7)
        ax.set(yticks=[], xlim=(edges[0], edges[-1]), ylim=(0, None))
        style.fish_axis(ax.xaxis)
    for ax in axes[-columns:]:
        ax.set_xlabel(LABELS[quantity])
    page.supylabel("Posterior density", fontsize=style.NORMAL, color=style.INK)
    if len(variants) > 1:
        style.legend(page)
    return page

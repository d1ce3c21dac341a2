"""Figures of whether the chains mixed, and whether the model's predictions are calibrated."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure
from scipy import special

from nerka.analyses.view import View
from nerka.figures import style
from nerka.results.run import Run, parameters_of

_DERIVED = r"alpha$|smax|smsy|umsy|seq|sgen"
_BINS = 10


def _worst(run: Run, models: list[str], most: int) -> pd.DataFrame:
    """The parameters nearest to missing the convergence bar, or furthest past it."""
    rows = run.summary.query("basis == 'fitted'").dropna(subset=["r_hat"])
    rows = rows[rows["model"].isin(models) & ~rows["quantity"].str.match(_DERIVED)]
    misses = [(rows["r_hat"] - 1) / 0.01, 800 / rows["ess_bulk"], 400 / rows["ess_tail"]]
    return rows.loc[pd.concat(misses, axis=1).max(axis=1).sort_values(ascending=False).index[:most]]


def plot_mixing(run: Run, model: str | None = None) -> Figure:
    """Trace and rank plots of the three worst-mixing parameters, by default among all the models.

    Chains that have mixed overlap in the trace, and each is flat in the rank plot (Vehtari et al. 2021).
    """
    fitted = View(run, model).fitted
    worst = _worst(run, [fitted] if model else run.models, 3)
    rows = max(1, len(worst))
    page = style.blank(style.WIDTH, height := 1.75 * rows + 0.55, constrained=False)
    margins = {"left": 0.095, "right": 0.98, "top": 1 - 0.3 / height, "bottom": 0.85 / height}
    axes = page.subplots(
        rows, 2, squeeze=False, width_ratios=[3, 2], gridspec_kw={"hspace": 0.5, "wspace": 0.22, **margins}
    )
    for (trace, ranks), (_, row) in zip(axes, worst.iterrows(), strict=False):
        variable = parameters_of(run, row["model"], also=[row["quantity"]])[row["quantity"]]
        name = f"{row['model']}: {row['quantity']}"
        if row["quantity"] == "beta" and (variable > 0).all():
            variable, name = variable.copy(data=np.log(variable.values)), f"{row['model']}: ln beta"
        if "population" in variable.dims:
            variable = variable.sel(population=row["population"])
            name += f", {row['population']}"
        draws = variable.values.reshape(*variable.shape[:2], -1)[..., 0]
        bins = (
            (pd.Series(draws.ravel()).rank().to_numpy().reshape(draws.shape) - 0.5) / draws.size * _BINS
        ).astype(int)
        step = max(1, draws.shape[1] // 500)
        for chain, values in enumerate(draws):
            colour = style.colour(chain)
            trace.plot(np.arange(len(values))[::step], values[::step], color=colour, linewidth=0.5)
            shares = np.bincount(bins[chain], minlength=_BINS) / len(values)
            look = {"marker": style.marker(chain), "markersize": 3.5, "linewidth": 1, "color": colour}
            ranks.plot(np.arange(1, _BINS + 1), shares, label=f"Chain {chain + 1}", **look)
        ranks.axhline(1 / _BINS, color=style.GREY, linewidth=0.8, linestyle="dashed")
        ranks.set_ylim(0, max(2 / _BINS, ranks.get_ylim()[1]))
        ranks.yaxis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))
        trace.yaxis.set_major_formatter(
            ticker.FuncFormatter(lambda value, _: f"{value:.4g}".replace("-", "−"))
        )
        style.tidy(ranks).set_ylabel("Share of draws")
        style.tidy(trace).margins(x=0)
        trace.set_title(
            style.literal(name, 50, lines=1), loc="left", fontsize=style.NORMAL, fontweight="bold"
        )
        numbers = f"R-hat {row['r_hat']:.3f}, ESS {row['ess_bulk']:,.0f} bulk, {row['ess_tail']:,.0f} tail"
        ranks.set_title(numbers, loc="left", fontsize=style.SMALL)
    axes[-1, 0].set_xlabel("Draw")
    axes[-1, 1].set_xlabel("Tenth of the ranks of all chains")
    handles = axes[0, 1].get_legend_handles_labels()[0][:8]
    if handles:
        page.legend(handles=handles, loc="lower center", ncols=8, frameon=False, fontsize=style.SMALL)
    return page


def calibration(view: View) -> Figure:
    """Draw `plot_predictive_coverage` from a view that is already loaded."""
    below = view.replicates["below"].to_numpy()
    page = style.blank(style.WIDTH, 3.2, constrained=False)
    margins = {"left": 0.075, "right": 0.97, "top": 0.9, "bottom": 0.26, "wspace": 0.28}
    left, right = map(style.tidy, page.subplots(1, 2, gridspec_kw=margins))
    left.hist(below, bins=_BINS, range=(0, 1), color=style.SKY, edgecolor="white", label="Observed broods")
    left.axhspan(
        *np.searchsorted(special.bdtr(np.arange(len(below) + 1), len(below), 1 / _BINS), [0.025, 0.975]),
        color=style.GREY,
        alpha=0.25,
        linewidth=0,
        label="Expected by chance (95%)",
    )
    left.set(xlim=(0, 1), xlabel="Share of replicates below the observed recruits", ylabel="Brood years")
    left.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    levels = np.linspace(0, 1, 21)
    covered = (np.abs(below - 0.5) <= levels[:, None] / 2).mean(axis=1)
    right.plot([0, 1], [0, 1], color=style.GREY, linestyle="dashed", linewidth=1, label="Perfect calibration")
    right.plot(levels, covered, color=style.BLUE, linewidth=2, label="Observed coverage")
    right.set(xlim=(0, 1), ylim=(0, 1), xlabel="Predictive interval", ylabel="Broods within it")
    for axis in (left.xaxis, right.xaxis, right.yaxis):
        axis.set_major_formatter(ticker.PercentFormatter(1))
    style.title(left, f"{view.fitted}: where the data fall")
    style.title(right, f"{view.fitted}: coverage")
    page.legend(loc="lower center", ncols=4, frameon=False, fontsize=style.SMALL)
    return page


def plot_predictive_coverage(run: Run, model: str | None = None) -> Figure:
    """A posterior predictive check of every brood at once: where each falls among its replicates."""
    return calibration(View(run, model).checked)

"""What nerka's own models add: the habitat regression, productivity by brood year, and shared trends."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy
from matplotlib.figure import Figure
from scipy import special

from nerka.analyses.productivity import TABLE, TRENDS
from nerka.common.arrays import Floats
from nerka.common.errors import InputError, listing, require_among
from nerka.figures import style
from nerka.posterior.draws import flat
from nerka.results.fitted import model_in
from nerka.results.leading import best_rows, ranked_models
from nerka.results.run import Run
from nerka.results.stored import problem_of

_LABELS = {
    "log_alpha": "Productivity, ln α",
    "smsy": "Smsy",
    "umsy": "Umsy",
    "seq": "Seq",
    "sgen1": "Sgen1",
    "sgen2": "Sgen2",
}
_PANELS = 9
_NAMED_ROWS = 75


def habitat_models(run: Run) -> list[str]:
    """The models that regressed capacity on habitat: those with an Smax, then the best, first."""
    summary = run.summary
    regressed = set(summary.loc[summary["quantity"] == "habitat_slope", "model"])
    return sorted(
        (x for x in ranked_models(run) if x in regressed), key=lambda x: not model_in(run, x).curve.has_peak
    )


def _mixture_quantile(mean: Floats, sd: Floats, level: float) -> Floats:
    """For each column of (sample, column) means, a quantile of the mixture of their normals."""
    spread = np.sqrt(mean.var(axis=0) + np.mean(sd**2))
    start = mean.mean(axis=0) + special.ndtri(level) * spread
    return np.asarray(
        scipy.optimize.newton(lambda x: special.ndtr((x - mean) / sd).mean(axis=0) - level, start)
    )


def plot_habitat(run: Run, model: str | None = None) -> Figure:
    """Each population's Smax against its habitat measure, with the regression: by default, the best one."""
    models = habitat_models(run)
    if not models or model not in (None, *models):
        raise InputError(
            f"{model or run.path} has no habitat regression. "
            + (
                f"Choose from {listing(models)}."
                if models
                else "Fit m5 to populations with a habitat measure."
            )
        )
    model = model or models[0]
    problem, posterior = problem_of(run, model), run.posterior(model)
    measure = problem.populations["habitat"].to_numpy(float)
    column = problem.priors["habitat"]
    known = ~np.isnan(measure)
    low, middle, high = np.quantile(1 / flat(posterior["beta"])[:, known], [0.1, 0.5, 0.9], axis=0)
    grid = np.geomspace(np.nanmin(measure) / 1.3, np.nanmax(measure) * 1.3, 40)
    intercept, slope, sd = (flat(posterior[f"habitat_{x}"])[:, None] for x in ("intercept", "slope", "sd"))
    line = intercept + slope * (np.log(grid) - np.nanmean(np.log(measure)))
    band = [_mixture_quantile(line, sd, level) for level in (0.1, 0.9)]

    page, ax = style.figure(6.5, 4.8)
    capacity = model_in(run, model).curve.capacity_name
    ax.set(
        xscale="log", yscale="log", xlabel=style.literal(f"Habitat measure, {column}", 60), ylabel=capacity
    )
    ax.fill_between(grid, *np.exp(band), color=style.SKY, alpha=0.25, lw=0, label="A new population, 80%")
    ax.plot(grid, np.exp(np.median(line, axis=0)), color=style.BLUE, label=f"Regression ({model})")
    if column == "smax_pr":
        ax.plot(grid, grid, color=style.VERMILION, ls="--", lw=1, label=f"{capacity} = smax_pr")
    ax.vlines(measure[known], low, high, color=style.GREY, lw=0.7)
    ax.plot(measure[known], middle, "o", color=style.INK, ms=3.5, label="Fitted population, median and 80%")
    style.fish_axis(ax.xaxis)
    style.fish_axis(ax.yaxis)
    style.legend(page, columns=2)
    return page


def _by_year(run: Run, quantity: str) -> tuple[pd.DataFrame, pd.Series]:
    """One quantity's rows by brood year, and its long-run median by population."""
    if TABLE not in run.tables:
        raise InputError(
            f"{run.path} has no values by brood year. Add m5_drift or m5_shared to fit.models, and use "
            "nerka run."
        )
    if quantity not in _LABELS:
        raise InputError(f"'{quantity}' is not given by brood year. Choose from {listing(_LABELS)}.")
    model, table = best_rows(run, TABLE)
    summary = run.summary
    long_run = summary[(summary["model"] == model) & (summary["quantity"] == quantity)]
    return table[table["quantity"] == quantity], long_run.set_index("population")["q50"]


def _change(table: pd.DataFrame, long_run: pd.Series) -> pd.Series:
    """The last brood year's median less the long-run one, in rising order."""
    last = table.groupby("population")["q50"].last()
    return (last - long_run[last.index]).sort_values(kind="stable")


def plot_productivity_by_year(
    run: Run, populations: Sequence[str] | None = None, quantity: str = "log_alpha"
) -> Figure:
    """Changing productivity, or a benchmark, by brood year. By default, for the nine that changed most."""
    table, long_run = _by_year(run, quantity)
    if populations is None:
        populations = sorted(_change(*_by_year(run, "log_alpha")).abs().nlargest(_PANELS).index)
    names = [populations] if isinstance(populations, str) else populations
    known = table["population"].unique()
    if not len(names):
        raise InputError(f"Name at least one population: {listing(known)}.")
    page, axes = style.small_multiples(len(names), height=2.1 if len(names) > 1 else 3.5)
    for ax, name in zip(axes, names, strict=True):
        require_among(name, known, f"{table['model'].iloc[0]} has no population '{name}'")
        rows = table[table["population"] == name]
        years = rows["brood_year"]
        fitted = rows[rows["basis"] == "fitted"]
        if len(rows) == 1:
            ax.vlines(years, rows["q10"], rows["q90"], color=style.SKY, alpha=0.35, lw=6)
            ax.set_xlim(years.iloc[0] - 2, years.iloc[0] + 2)
        ax.fill_between(
            years, rows["q10"], rows["q90"], color=style.SKY, alpha=0.35, lw=0, label="80% interval"
        )
        ax.plot(years, rows["q50"], color=style.BLUE, lw=1.2, label="Median")
        ax.plot(fitted["brood_year"], fitted["q50"], ".", color=style.BLUE, ms=4, label="Fitted brood year")
        ax.axhline(long_run[name], color=style.VERMILION, ls="--", lw=1, label="Long-run median")
        ax.axhline(0, color=style.GREY, lw=0.6)
        style.title(ax, name)
        style.year_axis(ax.xaxis, 4)
        style.fish_axis(ax.yaxis)
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel(_LABELS[quantity])
    style.legend(page)
    return page


def plot_productivity_change(run: Run) -> Figure:
    """Every population's productivity in each fitted brood year, against its own long-run value."""
    table, long_run = _by_year(run, "log_alpha")
    order = _change(table, long_run).index
    years = np.arange(table["brood_year"].min(), table["brood_year"].max() + 1)
    medians = table[table["basis"] == "fitted"].pivot(index="population", columns="brood_year", values="q50")
    change = medians.sub(long_run, axis=0).reindex(index=order, columns=years).to_numpy(float)
    limit = max(float(np.nanquantile(np.abs(change), 0.99)), 0.5)

    page, ax = style.figure(height=1.4 + min(0.2 * len(order), 10.4))
    ax.set(facecolor=style.LIGHT, xlabel="Brood year")
    mesh = ax.pcolormesh(
        np.append(years, years[-1] + 1) - 0.5,
        np.arange(len(order) + 1) - 0.5,
        change,
        cmap="RdBu",
        vmin=-limit,
        vmax=limit,
        rasterized=True,
    )
    if len(order) <= _NAMED_ROWS:
        style.name_rows(ax, list(order))
    else:
        ax.set(yticks=[], ylim=(len(order) - 0.5, -0.5), ylabel=f"{len(order)} populations")
    style.year_axis(ax.xaxis, 8)
    bar = page.colorbar(mesh, location="top", shrink=0.5, aspect=35, extend="both", pad=0.01)
    bar.set_label("ln α, less its long-run value", fontsize=style.NORMAL)
    bar.ax.tick_params(labelsize=style.SMALL)
    return page


def plot_shared_trend(run: Run) -> Figure:
    """The good and bad years that the populations of each region share."""
    if TRENDS not in run.tables:
        raise InputError(f"{run.path} has no shared trend. Add m5_shared to fit.models, and use nerka run.")
    regions = dict(iter(best_rows(run, TRENDS)[1].groupby("region", sort=False)))
    page, axes = style.small_multiples(
        len(regions), 1, 2.0 if len(regions) > 1 else 3.2, sharex=True, sharey=True
    )
    for ax, (region, rows) in zip(axes, regions.items(), strict=True):
        years, median = rows["brood_year"], rows["q50"]
        for side, colour, label in (
            (median >= 0, style.BLUE, "Good year"),
            (median < 0, style.VERMILION, "Bad year"),
        ):
            ax.bar(years[side], median[side], width=0.8, color=colour, label=label)
        ax.vlines(years, rows["q10"], rows["q90"], color=style.INK, lw=0.6, label="80% interval")
        ax.axhline(0, color=style.GREY, lw=0.6)
        ax.set_ylabel("Change in ln(R/S)")
        style.title(ax, region)
        style.year_axis(ax.xaxis, 8)
    axes[-1].set_xlabel("Brood year")
    style.legend(page)
    return page

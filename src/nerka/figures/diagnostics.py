"""Figures of whether the chains mixed, and whether the model's predictions are calibrated."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from nerka.analyses.view import View
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale, histogram, padded, segment
from nerka.figures.drawing import panels_figure
from nerka.results.run import Run
from nerka.results.stored import parameters_of

_DERIVED = r"alpha$|smax|smsy|umsy|seq|sgen"
_BINS = 10


def _worst(run: Run, models: list[str], most: int) -> pd.DataFrame:
    """The parameters nearest to missing the convergence bar, or furthest past it."""
    rows = run.summary.query("basis == 'fitted'").dropna(subset=["r_hat"])
    rows = rows[rows["model"].isin(models) & ~rows["quantity"].str.match(_DERIVED)]
    misses = [(rows["r_hat"] - 1) / 0.01, 800 / rows["ess_bulk"], 400 / rows["ess_tail"]]
    return rows.loc[pd.concat(misses, axis=1).max(axis=1).sort_values(ascending=False).index[:most]]


def _trace_and_ranks(run: Run, row: pd.Series) -> list[Chart]:
    posterior = parameters_of(run, row["model"], also=[row["quantity"]])
    if row["quantity"] in posterior:
        variable = posterior[row["quantity"]]
    else:  # NAME_region[REGION]
        stem, _, region = row["quantity"].removesuffix("]").partition("_region[")
        variable = posterior[f"{stem}_region"].sel(region=region)
    name = f"{row['model']}: {row['quantity']}"
    if row["quantity"] == "beta" and (variable > 0).all():
        variable, name = variable.copy(data=np.log(variable.values)), f"{row['model']}: ln beta"
    if "population" in variable.dims:
        variable = variable.sel(population=row["population"])
        name += f", {row['population']}"
    draws = variable.values.reshape(*variable.shape[:2], -1)[..., 0]
    ranks = pd.Series(draws.ravel()).rank().to_numpy().reshape(draws.shape)
    bins, size = ((ranks - 0.5) / draws.size * _BINS).astype(int), draws.shape[1]
    shown, tenths = np.arange(0, size, max(1, size // 500)), np.arange(1.0, _BINS + 1)
    traces, shares = [], [segment((0, _BINS + 1), (1 / _BINS, 1 / _BINS), style.GREY, "dashed")]
    for chain, values in enumerate(draws):
        colour, own = style.colour(chain), np.bincount(bins[chain], minlength=_BINS) / size
        label = f"Chain {chain + 1}" * (chain < len(style.PALETTE))
        traces.append(Mark("line", 1.0 * shown, values[shown], colour, width=0.6))
        shares.append(Mark("line", tenths, own, colour, width=1.2))
        shares.append(Mark("symbols", tenths, own, colour, label, shape=style.marker(chain), radius=2.8))
    numbers = f"R-hat {row['r_hat']:.3f}, ESS {row['ess_bulk']:,.0f} bulk, {row['ess_tail']:,.0f} tail"
    y = Scale("Share of draws", 0, max(2 / _BINS, 1.05 * max(mark.y.max() for mark in shares)), "percent")
    return [
        Chart(
            "",
            name,
            Scale("Draw", 0, size, "year"),
            Scale("", *padded(draws.min(), draws.max(), 1e-12)),
            traces,
        ),
        Chart("", numbers, Scale("Tenth of the ranks of all chains", 0.5, _BINS + 0.5, "year"), y, shares),
    ]


def mixing_panels(run: Run, model: str | None = None) -> Panels:
    """A row for each of the three worst-mixing parameters."""
    worst = _worst(run, [View(run, model).fitted] if model or not run.models else run.models, 3)
    charts = [chart for _, row in worst.iterrows() for chart in _trace_and_ranks(run, row)]
    nothing = Chart("", "No parameter moved", Scale("Draw", 0, 1), Scale("", 0, 1), [])
    return Panels(charts, [3, 2], 125) if charts else Panels([nothing], [1], 125)


def plot_mixing(run: Run, model: str | None = None) -> Figure:
    """Trace and rank plots of the three worst-mixing parameters, by default among all the models.

    Chains that have mixed overlap in the trace, and each is flat in the rank plot (Vehtari et al. 2021).
    """
    return panels_figure(mixing_panels(run, model))


def calibration(view: View) -> Panels:
    """Where the broods fall among their replicates, and the coverage of each interval."""
    below, ends = view.replicates["below"].to_numpy(), np.array([0.0, 1])
    counts, edges = np.histogram(below, _BINS, (0, 1))
    low, high = np.searchsorted(
        special.bdtr(np.arange(len(below) + 1), len(below), 1 / _BINS), [0.025, 0.975]
    )
    fallen = [
        histogram(counts.astype(float), edges, style.SKY, "Observed broods"),
        Mark("band", ends, 0 * ends + low, style.INK, "Expected by chance (95%)", 0 * ends + high),
    ]
    levels = np.linspace(0, 1, 21)
    covered = (np.abs(below - 0.5) <= levels[:, None] / 2).mean(axis=1)
    coverage = [
        segment((0, 1), (0, 1), style.GREY, "dashed", "Perfect calibration"),
        Mark("line", levels, covered, style.BLUE, "Observed coverage", width=2.4),
    ]
    share, broods = (
        partial(Scale, low=0, high=1, kind="percent"),
        Scale("Brood years", 0, 1.05 * max(high, counts.max()), "year"),
    )
    charts = [
        Chart(
            "",
            f"{view.fitted}: where the data fall",
            share("Share of replicates below the observed recruits"),
            broods,
            fallen,
        ),
        Chart(
            "", f"{view.fitted}: coverage", share("Predictive interval"), share("Broods within it"), coverage
        ),
    ]
    return Panels(charts, [1, 1], 220)


def plot_predictive_coverage(run: Run, model: str | None = None) -> Figure:
    """A posterior predictive check of every brood at once: where each falls among its replicates."""
    return panels_figure(calibration(View(run, model).checked))

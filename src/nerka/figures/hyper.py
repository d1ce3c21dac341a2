"""The distribution of productivity among populations, in a hierarchical model."""

from dataclasses import dataclass

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import stats

from nerka.analyses.leading import ranked_models
from nerka.biology.curves import umsy
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.figures import style
from nerka.posterior.draws import flat
from nerka.results.run import Run, config_of

PRODUCTIVITY = "Productivity, ln α"
_DRAWS = 500


@dataclass(frozen=True)
class Hyper:
    """For each draw, the distribution of a new population's log_alpha: lognormal, or normal and cut at 0."""

    model: str
    lognormal: bool
    centre: Floats
    spread: Floats
    estimates: Floats

    def density(self, a: Floats) -> Floats:
        """As (draw, a)."""
        centre, spread = self.centre[:, None], self.spread[:, None]
        if self.lognormal:
            return np.asarray(stats.norm.pdf(np.log(a), centre, spread) / a)
        return np.asarray(np.exp(stats.norm.logpdf(a, centre, spread) - stats.norm.logcdf(centre / spread)))

    def sample(self) -> Floats:
        """Evenly spaced quantiles of every draw's distribution, which together stand for the mixture."""
        size = (len(self.centre), 100)
        ranks = (np.arange(size[0] * size[1]).reshape(size, order="F") + 0.5) / (size[0] * size[1])
        centre, spread = self.centre[:, None], self.spread[:, None]
        if self.lognormal:
            return np.asarray(np.exp(np.minimum(stats.norm.ppf(ranks, centre, spread), 5)).ravel())
        above = (1 - ranks) * stats.norm.cdf(centre / spread)
        return np.asarray(stats.norm.isf(above, centre, spread).ravel())

    @property
    def grid(self) -> Floats:
        """Values of log_alpha that span the distribution and the populations."""
        return np.linspace(
            0.005, max(min(np.quantile(self.sample(), 0.99), 6), self.estimates.max() * 1.15), 200
        )


def hyper_of(run: Run, model: str | None = None) -> Hyper | None:
    """The hyper-distribution of `model`, by default the best that has one. None if there is none."""
    for name in [model] if model else ranked_models(run):
        posterior = run.posterior(name)
        if lognormal := "mu_alpha" in posterior:
            centre, spread = flat(posterior["mu_alpha"]), flat(posterior["sigma_alpha"])
        elif "log_alpha_mean" in posterior and "log_alpha_sd" in posterior:
            centre = flat(posterior["log_alpha_mean"])
            spread = flat(np.sqrt(posterior["log_alpha_sd"] ** 2 + posterior.get("region_sd", 0) ** 2))  # type: ignore[arg-type]
        else:
            continue
        step = max(1, len(centre) // _DRAWS)
        return Hyper(
            name, lognormal, centre[::step], spread[::step], np.median(flat(posterior["log_alpha"]), axis=0)
        )
    return None


def plot_hyper_distribution(run: Run, model: str | None = None) -> Figure:
    """Productivity and Umsy of a population with no data (Korman and Cox-Rogers 2012, Figs. 8 and 9)."""
    if (hyper := hyper_of(run, model)) is None:
        raise InputError("A hyper-distribution needs a hierarchical model, such as korman, m2a or m4b.")
    page, (left, right) = style.small_multiples(2, 2, 3.2)
    grid = hyper.grid
    density = hyper.density(grid)
    curves = [np.column_stack([grid, curve]) for curve in density[:: max(1, len(density) // 100)]]
    left.add_collection(
        LineCollection(curves, colors=style.GREY, alpha=0.2, linewidths=0.6, label="Single draws")
    )
    left.plot(grid, density.mean(axis=0), color=style.BLUE, linewidth=2.2, label="Mean of the draws")
    rug = {"color": style.VERMILION, "marker": "|", "linestyle": "", "markersize": 12, "clip_on": False}
    formula = config_of(run).benchmarks.umsy
    for ax, values in ((left, hyper.estimates), (right, umsy(hyper.estimates, formula))):
        ax.plot(values, 0 * values, label="Fitted populations' medians", **rug)  # type: ignore[arg-type]
    top = 1.9 * density.mean(axis=0)[grid > 0.1].max()
    left.set(xlim=(0, grid[-1]), ylim=(0, top), xlabel=PRODUCTIVITY, ylabel="Density")
    right.hist(umsy(hyper.sample(), formula), 50, range=(0, 1), density=True, color=style.BLUE, alpha=0.6)
    right.set(xlim=(0, 1), ylim=(0, None), xlabel="Umsy", ylabel="Density")
    style.legend(page)
    return page

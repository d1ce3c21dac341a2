"""The figures of one population.

`population` may be left out of a run that has only one. `model` defaults to the one that leads the report;
a figure that needs a prior or a likelihood takes the best single model in place of `stacked`.
"""

from matplotlib.figure import Figure

from nerka.analyses.view import View
from nerka.figures import panel
from nerka.figures.drawing import to_figure
from nerka.results.goal_review import given_goals
from nerka.results.run import Run


def plot_curve(
    run: Run, population: str | None = None, model: str | None = None, *, overlay: str | None = None
) -> Figure:
    """The fitted curve and its 95% band, the data by brood year, the replacement line and the benchmarks.

    `overlay` names a second model to draw, as in Atlas et al. (2025, Fig. 2).
    """
    view = View(run, model)
    return to_figure(
        panel.curve(view, name := view.resolve(population), View(run, overlay) if overlay else None), name
    )


def plot_yield_profile(run: Run, population: str | None = None, model: str | None = None) -> Figure:
    """For each escapement, the chance of shares of maximum sustained yield, with any goal of yours."""
    view = View(run, model)
    name = view.resolve(population)
    return to_figure(panel.yield_profile(view, name, given_goals(run).get(name, ())), name)


def plot_capacity_prior(run: Run, population: str | None = None, model: str | None = None) -> Figure:
    """The prior of Smax against its posterior, as in Korman and Cox-Rogers (2012, Fig. 5)."""
    view = View(run, model).checked
    return to_figure(panel.capacity(view, name := view.resolve(population)), name)


def plot_joint_posterior(run: Run, population: str | None = None, model: str | None = None) -> Figure:
    """Draws of productivity against capacity, as in Korman and Cox-Rogers (2012, Fig. 4)."""
    view = View(run, model) if model else View(run).checked
    return to_figure(panel.joint(view, name := view.resolve(population), most=2000), name)


def plot_residuals(run: Run, population: str | None = None, model: str | None = None) -> Figure:
    """Residuals by brood year with their trend and lag-1 autocorrelation (Korman and Cox-Rogers, Fig. 6)."""
    view = View(run, model).checked
    return to_figure(panel.residuals(view, name := view.resolve(population, with_data=True)), name)


def plot_predictive_check(run: Run, population: str | None = None, model: str | None = None) -> Figure:
    """Each brood's recruits against its 90% posterior predictive interval."""
    view = View(run, model).checked
    return to_figure(panel.predictive(view, name := view.resolve(population, with_data=True)), name)

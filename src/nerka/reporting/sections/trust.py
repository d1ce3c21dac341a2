"""Can I trust this fit? Convergence, the predictive check, and what the residuals and priors show."""

from functools import partial

import pandas as pd

from nerka.analyses import fit_checks
from nerka.analyses.view import View
from nerka.biology.capacity_evidence import WIDEST
from nerka.common.errors import count, listing
from nerka.figures.diagnostics import calibration, mixing_panels
from nerka.reporting.blocks import Block, Grid, Heading, Items, Picture, Section, Text
from nerka.results import cautions
from nerka.results.fitted import model_in
from nerka.results.run import Run

ORDER = 58

_DIAGNOSTICS = {
    "model": "Model",
    "converged": "Converged",
    "max_r_hat": "Largest R-hat",
    "min_ess_bulk": "Smallest bulk ESS",
    "min_ess_tail": "Smallest tail ESS",
    "divergences": "Divergences",
}


def _convergence(run: Run, table: pd.DataFrame) -> str:
    if missed := list(table.loc[~table["converged"], "model"]):
        return (
            f"{listing(missed, 20)} did not converge. Do not rely on any result that uses "
            f"{'it' if len(missed) == 1 else 'them'}; the warnings say what to try."
        )
    who = {1: table["model"].iloc[0], 2: "Both models"}.get(len(table), f"All {len(table)} models")
    variants = "" if run.converged else " A fit in one of the variants did not: see variants_diagnostics.csv."
    return (
        f"{who} converged, with R-hat at most {table['max_r_hat'].max():.3f}, at least "
        f"{table['min_ess_bulk'].min():,.0f} effective draws, and no divergence.{variants}"
    )


def _coverage(view: View) -> str:
    inside = view.replicates["below"].between(0.05, 0.95)
    return (
        f"The 90% predictive intervals of {view.fitted} hold {inside.mean():.0%} of the "
        f"{count(len(inside), 'observed recruitment')}."
    )


def _support(view: View) -> tuple[list[str], list[Block]]:
    """What each population's own data say, if the run got as far as checking."""
    if "capacity_checks" not in view.run.tables:
        return [], []
    table = view.table("capacity_checks").merge(view.table("residual_trends"), on="population")
    identified = int((table["identified"] & ~(table["smax_span"] > WIDEST)).sum())
    if len(table) == 1:
        finding = f"The data {'identify' if identified else 'do not identify'} this population's capacity."
    else:
        finding = f"Capacity is identified by the data in {identified} of the {len(table)} populations."
    answers = view.run.assessment["cautions"].map(cautions.split)
    if beyond := sum("Smsy beyond the counts" in phrases for phrases in answers):
        reserve = "Smsy lies above every fitted count, and so rests on the curve's shape."
        if len(table) > 1:
            finding += f" In {count(beyond, 'population')}, {reserve}"
        else:
            finding = f"The data do not reach this population's capacity: {reserve}"
    patterned = int((fit_checks.trending(table) | fit_checks.autocorrelated(table)).sum())
    if patterned and not model_in(view.run, view.fitted).time_series:
        where = "" if len(table) == 1 else f" in {patterned} of the {len(table)}"
        finding += f" Residuals have a trend or are autocorrelated{where}, so intervals may be too narrow."
    shown = pd.DataFrame(
        {
            "Population": table["population"],
            "Broods": table["n"],
            "Capacity identified": table["identified"],
            "Prior conflict, p": table["conflict_p"],
            "Trend a decade": 10 * table["trend"],
            "Trend, p": table["trend_p"],
            "Lag-1 autocorrelation": table["lag1"],
        }
    ).dropna(axis=1, how="all")
    method = Text(
        "Capacity counts as identified when there are at least five pairs, the least-squares slope of "
        "ln(R/S) on spawners is negative at the 5% level, and its 95% interval spans less than a "
        "factor of 10. A habitat prior conflicts with the data when a slope as extreme would arise under "
        "it less than 5% of the time. A trend in the residuals suggests that productivity has changed. "
        "Each test flags about one population in twenty by chance."
    )
    grid = Grid(
        shown, f"Checks of {view.fitted}.", {"Prior conflict, p": 3, "Trend, p": 3, "Trend a decade": 2}
    )
    return [finding], [Heading("What each population's data support"), method, grid]


def build(run: Run) -> Section | None:
    """Check the best single model against the data, and every model's chains."""
    if not run.models:
        return None
    view, diagnostics = View(run).checked, run.table("diagnostics")
    convergence, coverage = _convergence(run, diagnostics), _coverage(view)
    notes = list(run.table("notes").query("topic == 'convergence'")["text"].unique())
    findings, support = _support(view)
    blocks: list[Block] = [
        Text(convergence),
        *([Items(notes)] if notes else []),
        Grid(
            diagnostics[list(_DIAGNOSTICS)].rename(columns=_DIAGNOSTICS),
            "A fit has converged when every R-hat is at most 1.01, every effective sample size (ESS) is at "
            "least 800 in the bulk and 400 in the tails, and no transition diverged.",
            {"Largest R-hat": 3, "Smallest bulk ESS": 0, "Smallest tail ESS": 0},
        ),
        Picture(
            "mixing",
            partial(mixing_panels, run),
            "The parameters that mixed worst. Chains that agree overlap on the left, and lie near the dashed "
            "line on the right.",
        ),
        Heading("Predictive check"),
        Text(f"{coverage} These broods were also fitted, so the check is lenient for short series."),
        Picture(
            "predictive-coverage",
            partial(calibration, view),
            "Each brood's recruits among replicates drawn from the model at the same spawners. Tall outer "
            "bars, or coverage under the dashed line, mean that the model is too sure of its predictions.",
        ),
        *support,
    ]
    return Section("Diagnostics", blocks, [" ".join([convergence, coverage, *findings])])

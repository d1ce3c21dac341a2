"""How well each model recovered known benchmarks from simulated data."""

from functools import partial

import pandas as pd

from nerka.common.errors import count
from nerka.common.numbers import percent
from nerka.config.simulate import SimulateConfig
from nerka.figures.simulation import SHOWN, plot_simulation
from nerka.reporting.blocks import Block, Grid, Items, Picture, Section, Text
from nerka.results.run import Run
from nerka.results.stored import config_of

ORDER = 55

_PERCENTS = {
    "bias": "Bias (%)",
    "bias_se": "SE of bias",
    "absolute_error": "Typical error (%)",
    "coverage_80": "In the 80% interval (%)",
    "coverage_95": "In the 95% interval (%)",
    "coverage_95_se": "SE of that",
}


def _design(options: SimulateConfig, truth: str, rates: pd.Series) -> list[str]:
    low, high = percent(rates.min()), percent(rates.max())
    rate = low if low == high else f"{low} to {high}, by population,"
    floor = f", but to leave {options.escapement_floor:g} × Smsy" if options.escapement_floor else ""
    return [
        "The true parameters were given in the config."
        if options.populations
        else f"Each replicate took its true parameters from one posterior draw of {truth}.",
        f"The fishery aimed to take {rate} of each run{floor}. Its error had an sd of "
        f"{options.harvest_sd:g} on the logit scale.",
        f"Spawners were counted with a CV of {options.spawner_cv:g}, and runs were expanded from the counts.",
        f"Recruits were assigned to broods by {options.reconstruction} age shares.",
    ]


def _finding(table: pd.DataFrame) -> list[str]:
    smsy = table[table["quantity"] == "smsy"].dropna(subset="bias")
    if smsy.empty:
        return []

    def span(column: str, style: str) -> str:
        ends = (format(x, style).replace("-", "−") for x in (smsy[column].min(), smsy[column].max()))
        return " to ".join(dict.fromkeys(ends))

    across = f", across {len(smsy)} models" if len(smsy) > 1 else ""
    return [
        f"On simulated data, the bias of Smsy was {span('bias', '+.0%')}, and its 95% intervals held the "
        f"truth {span('coverage_95', '.0%')} of the time{across}."
    ]


def build(run: Run) -> Section | None:
    """The design, the figure and the scores."""
    if "simulation" not in run.tables:
        return None
    table, parameters = run.table("simulation"), run.table("simulated_parameters")
    shown = table[table["quantity"].isin(list(SHOWN))]
    grid = pd.DataFrame(
        {
            "Model": shown["model"],
            "Benchmark": shown["quantity"].map(SHOWN),
            **{header: 100 * shown[column] for column, header in _PERCENTS.items()},
            "Unconverged": shown["unconverged"],
            "Failed": shown["failed"],
        }
    )
    blocks: list[Block] = [
        Text(
            f"All data in this section are simulated: {count(int(table['replicates'].iloc[0]), 'replicate')} "
            f"of {count(parameters['population'].nunique(), 'population')}, each refitted by every model. "
            "The results hold for this design, and are no correction to apply to the real benchmarks."
        ),
        Items(_design(config_of(run).simulate, table["truth"].iloc[0], parameters["harvest_rate"])),
        Picture(
            "simulation",
            partial(plot_simulation, run),
            "Bias is the median error of the posterior median. An honest interval's point lies on its dotted "
            "line; one to the left of it is too sure. Bars are two Monte Carlo standard errors.",
        ),
        Grid(
            grid,
            "Over all populations. The typical error is the median absolute error. Unconverged refits are "
            "included in the scores, and failed ones are not.",
            dict.fromkeys(_PERCENTS.values(), 1),
        ),
    ]
    return Section("Bias and coverage on simulated data", blocks, _finding(table))

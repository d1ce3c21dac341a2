"""Simulate every replicate, refit every model, and tabulate."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import cast

import numpy as np
import pandas as pd

from nerka.analyses.simulation.histories import Replicate, simulate_replicate
from nerka.analyses.simulation.refit import QUANTITIES, Estimates, Refit, failure, refit
from nerka.analyses.simulation.scores import score
from nerka.analyses.simulation.truth import Truth
from nerka.common.arrays import derive_seed
from nerka.common.cache import Entry
from nerka.common.errors import InputError, count
from nerka.common.outputs import Note, Outputs, one_above_another
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.config.brood import BroodConfig
from nerka.config.data import Data, Select
from nerka.models import model_named
from nerka.models.capabilities import Latent
from nerka.posterior.summaries import PERCENTS

Results = Mapping[tuple[int, str], Estimates]
_PARAMETERS = ["log_alpha", "beta", "sigma", "rho", "drift_sd", "harvest_rate", *QUANTITIES]


def without_economics(config: Config) -> Config:
    """Simulated data have no recruits by age to put a value on."""
    return config.model_copy(update={"economics": None})


def _for_model(name: str, config: Config) -> Config:
    """The config of a refit. [select] and [brood] are about the real runs, and not the simulated ones."""
    config = without_economics(config).model_copy(update={"data": Data()})
    if isinstance(model_named(name, config), Latent):
        return config.model_copy(update={"select": Select(), "brood": BroodConfig()})
    return config


def _refit_all(
    replicates: Mapping[int, Replicate], models: Sequence[str], config: Config, workspace: Workspace
) -> Results:
    results: dict[tuple[int, str], Estimates] = {}
    sent: list[tuple[tuple[int, str], Entry]] = []

    def record(case: tuple[int, str], result: Estimates) -> None:
        results[case] = result
        workspace.progress("Simulating", len(results), len(replicates) * len(models))

    def tasks() -> Iterator[Refit]:
        for number, replicate in replicates.items():
            for model in models:
                settings = _for_model(model, config)
                try:
                    if replicate.dataset.brood.empty:
                        raise InputError("Every simulated count was zero.")
                    problem = model_named(model, config).prepare(replicate.dataset, settings)
                except InputError as error:
                    record((number, model), failure(error))
                    continue
                task = Refit(problem, settings, derive_seed(config.seed, "refit", number))
                entry = Entry(workspace.cache, f"simulation/{model}", task.inputs)
                if kept := entry.recall():
                    record((number, model), cast(Estimates, kept))
                else:
                    sent.append(((number, model), entry))
                    yield task

    workspace.progress("Simulating", 0, len(replicates) * len(models))
    with closing(run_tasks(refit, tasks(), workspace)) as finished:
        for position, result in finished:
            case, entry = sent[position]
            if result["outcome"] != "failed":  # the cause may be the machine's, so it is tried again
                entry.keep(result)
            record(case, result)
    return {(number, model): results[number, model] for model in models for number in replicates}


def _estimates(results: Results, parameters: pd.DataFrame, config: Config) -> pd.DataFrame:
    keys = ["model", "replicate", "population", "quantity"]
    labels = [
        (model, number, str(population), quantity)
        for (number, model), result in results.items()
        for population in result["populations"]
        for quantity in QUANTITIES
    ]
    values = np.concatenate([np.reshape(x["quantiles"], (-1, len(PERCENTS))) for x in results.values()])
    truth = parameters.melt(keys[1:3], list(QUANTITIES), "quantity", "truth")
    table = (
        pd.DataFrame(labels, columns=keys).astype({"replicate": int}).merge(truth, how="left", on=keys[1:])
    )
    table = table.assign(**{f"q{percent:g}": x for percent, x in zip(PERCENTS, values.T, strict=True)})
    no_peak = [name for name in table["model"].unique() if not model_named(name, config).curve.has_peak]
    return table[~(table["model"].isin(no_peak) & (table["quantity"] == "smax"))]


def _notes(fits: pd.DataFrame, brood: pd.DataFrame, replicates: int) -> Iterator[Note]:
    for (model, outcome), rows in fits[fits["outcome"] != "converged"].groupby(["model", "outcome"]):
        fate = (
            f"failed, and are not in its bias and coverage. The first failure: {rows['reason'].iloc[0]}"
            if outcome == "failed"
            else "did not converge. They are still in its bias and coverage; raising fit.retries may help."
        )
        text = (
            f"{len(rows)} of {model}'s {replicates} refits to simulated data {fate} See simulation_fits.csv."
        )
        fields = {"refits": len(rows), "replicates": replicates}
        yield Note("warning", "convergence", text, model, code=f"simulated_refits_{outcome}", fields=fields)
    if lost := int((~brood["fitted"]).sum()):
        text = (
            f"{count(lost, 'simulated brood')} of {len(brood):,} could not be fitted, because the "
            "population had collapsed to no fish. They are marked in simulated_brood.csv."
        )
        fields = {"lost": lost, "broods": len(brood)}
        yield Note("warning", "benchmarks", text, code="simulated_broods_lost", fields=fields)


def study(truth: Truth, models: Sequence[str], config: Config, workspace: Workspace) -> Outputs:
    """By default there are about 600 simulated series in all, in 10 to 100 replicates."""
    size = config.simulate.replicates or int(np.clip(600 // len(truth.names), 10, 100))
    replicates = {number: simulate_replicate(truth, config, number) for number in range(1, size + 1)}
    results = _refit_all(replicates, models, config, workspace)

    parameters = one_above_another(
        {k: x.parameters[_PARAMETERS].reset_index() for k, x in replicates.items()}, "replicate"
    )
    brood = one_above_another({k: x.brood for k, x in replicates.items()}, "replicate").assign(
        source="simulated"
    )
    estimates = _estimates(results, parameters, config)
    fits = pd.DataFrame(
        [(model, number, x["outcome"], x["reason"]) for (number, model), x in results.items()],
        columns=["model", "replicate", "outcome", "reason"],
    )
    tally = pd.crosstab(fits["model"], fits["outcome"]).reindex(
        columns=["unconverged", "failed"], fill_value=0
    )

    def scored(**levels: Sequence[str]) -> pd.DataFrame:
        groups = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        return score(estimates, groups, size, config.seed)

    overall = scored(model=models, quantity=QUANTITIES).assign(truth=truth.source, replicates=size)
    tables = {
        "simulation": overall.join(tally, on="model"),
        "simulation_populations": scored(model=models, population=list(truth.names), quantity=QUANTITIES),
        "simulation_estimates": estimates,
        "simulation_fits": fits,
        "simulated_parameters": parameters,
        "simulated_brood": brood,
    }
    return Outputs(tables, list(_notes(fits, brood, size)))

"""Next year's run from state_space, and how well it would have forecast the last years."""

from dataclasses import dataclass

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.forecast import hindcast
from nerka.analyses.forecast.next_run import forecast_table
from nerka.analyses.states import latent_models
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.models.base import Problem
from nerka.results.stored import parameters_of


@dataclass(frozen=True)
class Forecasts:
    """The whole input, and for each year to hindcast, the input from the years before it."""

    problem: Problem
    earlier: dict[int, Problem]


def prepare(inputs: Inputs) -> Forecasts | None:
    """Raise InputError for a hindcast that cannot be made."""
    if latent_models(inputs):
        return Forecasts(hindcast.forecaster(inputs)[1], hindcast.earlier_problems(inputs))
    if inputs.config.forecast.hindcast_years:
        raise InputError(
            "forecast.hindcast_years needs the model state_space, which is not being fitted. Add "
            '"state_space" to models under [fit], or remove the key.',
            key="forecast.hindcast_years",
        )
    return None


def compute(prepared: Forecasts, inputs: Inputs, results: Results) -> Outputs:
    """Make forecast, and with a hindcast, hindcast and hindcast_scores."""
    problem = prepared.problem
    table = forecast_table(problem, parameters_of(results.run, problem.model), inputs.config.seed)
    outputs = Outputs({"forecast": table})
    if prepared.earlier:
        outputs.add(hindcast.hindcast(problem, prepared.earlier, inputs.config, results.workspace))
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute)

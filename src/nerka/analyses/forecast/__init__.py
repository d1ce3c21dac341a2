"""Next year's run from state_space, and how well it would have forecast the last years."""

from dataclasses import dataclass

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.forecast import hindcast
from nerka.analyses.forecast.next_run import forecast_table
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.models.base import Problem
from nerka.models.state_space.problem import NAME
from nerka.results.stored import parameters_of


@dataclass(frozen=True)
class Forecasts:
    """The whole input, and for each year to hindcast, the input from the years before it."""

    problem: Problem
    earlier: dict[int, Problem]


def prepare(inputs: Inputs) -> Forecasts | None:
    """Raise InputError for a hindcast that cannot be made."""
    if NAME in inputs.problems:
        return Forecasts(inputs.problems[NAME], hindcast.earlier_problems(inputs))
    if inputs.config.forecast.hindcast_years:
        raise InputError(
            f'forecast.hindcast_years needs the model {NAME}, which is not being fitted. Add "{NAME}" to '
            "models under [fit], or remove the key.",
            key="forecast.hindcast_years",
        )
    return None


def compute(prepared: Forecasts, inputs: Inputs, results: Results) -> Outputs:
    """Make forecast, and with a hindcast, hindcast and hindcast_scores."""
    table = forecast_table(prepared.problem, parameters_of(results.run, NAME), inputs.config.seed)
    outputs = Outputs({"forecast": table})
    if prepared.earlier:
        outputs.add(hindcast.hindcast(prepared.problem, prepared.earlier, inputs.config, results.workspace))
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute)

"""The coming run of each population, and how well each method would have forecast the last years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.forecast.hindcast import ModelForecaster, earlier_problems
from nerka.analyses.forecast.methods import PLAIN, QUANTILES, Forecaster, RunForecaster
from nerka.analyses.forecast.scores import scores
from nerka.analyses.forecast.total import total
from nerka.analyses.states import latent_models
from nerka.biology.forecast_ensemble import ensemble, ensemble_by_class
from nerka.biology.returns import Returns
from nerka.common.errors import InputError, listing
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.inputs.returns import returns_by_population
from nerka.models import model_named
from nerka.models.capabilities import Latent
from nerka.results.forecast import ENSEMBLE, leading
from nerka.results.reported import only_reported

_HINDCAST_YEARS = 20


@dataclass(frozen=True)
class Forecasts:
    """The `forecasters` are in order of preference. The `rivals` are only hindcast, for comparison."""

    returns: Mapping[str, Returns]
    forecasters: Sequence[Forecaster]
    rivals: Sequence[Forecaster]


def prepare(inputs: Inputs) -> Forecasts | None:
    """Raise InputError for a refit that cannot be made."""
    config = inputs.config
    returns, notes = returns_by_population(inputs.dataset, config)
    inputs.outputs.notes += notes
    forecasters: list[Forecaster] = []
    rivals = []
    if returns:
        years = config.forecast.hindcast_years or _HINDCAST_YEARS
        forecasters.append(RunForecaster(ENSEMBLE, ensemble, returns, years))
        rivals = [RunForecaster(name, method, returns, years) for name, method in PLAIN.items()]
    for name, model in latent_models(inputs).items():
        problem = inputs.problems[name]
        forecasters.append(ModelForecaster(problem, earlier_problems(model, problem, inputs), config))
    return Forecasts(returns, forecasters, rivals) if forecasters else None


def names_a_model(config: Config) -> bool:
    """Whether fit.models names a model that forecasts."""
    return any(isinstance(model_named(name, config), Latent) for name in config.fit.models or ())


def refusal(inputs: Inputs) -> InputError:
    """Why no population can be forecast."""
    reasons = [note.text for note in inputs.outputs.notes if note.code.startswith("forecast_")]
    return InputError(
        " ".join(reasons) or 'There are no runs to forecast from. Add returns_by_age = "FILE" under [data].',
        file=listing(inputs.dataset.labels.values()),
        key="data",
    )


def _by_age(returns: Mapping[str, Returns]) -> pd.DataFrame:
    """The ensemble's fish in each class that has been seen, beside that class's siblings of last year."""
    rows = []
    for name, history in returns.items():
        if history.aged[-1]:
            fish = ensemble_by_class(history)
            siblings = history.of_siblings(history.fish)[-1]
            rows += [
                (name, history.years[-1], str(age), fish[column], fish[column] / fish.sum(), siblings[column])
                for column, age in enumerate(history.classes)
                if fish[column] > 0
            ]
    return pd.DataFrame(rows, columns=["population", "year", "age", "fish", "share", "siblings"])


def _totals(forecasts: pd.DataFrame, hindcasts: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A row for each year that is forecast for several populations, the latest first."""
    return pd.DataFrame(
        {"year": year, "populations": len(rows), **total(rows, hindcasts, seed)}
        for year, rows in leading(forecasts).groupby("year", sort=False)
        if len(rows) > 1
    )


def compute(prepared: Forecasts, inputs: Inputs, results: Results) -> Outputs:
    """Make forecast, and where there are any, forecast_by_age, forecast_total, hindcast and its scores."""
    forecasts = pd.concat(forecaster.forecast(results) for forecaster in prepared.forecasters)
    forecasts = forecasts[["model", "population", "year", *QUANTILES]].reset_index(drop=True)
    tested = [forecaster.hindcast(results) for forecaster in (*prepared.forecasters, *prepared.rivals)]
    outputs = Outputs({"forecast": forecasts}, [note for _, notes in tested for note in notes])
    hindcasts = pd.DataFrame()
    if tables := [table for table, _ in tested if len(table)]:
        hindcasts = pd.concat(tables).sort_values(["population", "year"], kind="stable", ignore_index=True)
        hindcasts = hindcasts[["population", "year", "method", "observed", *QUANTILES, "converged"]]
        outputs.tables |= {"hindcast": hindcasts, "hindcast_scores": scores(hindcasts)}
    for name, table in (
        ("forecast_by_age", _by_age(prepared.returns)),
        ("forecast_total", _totals(only_reported(results.run, forecasts), hindcasts, inputs.config.seed)),
    ):
        if len(table):
            outputs.tables[name] = table
    return outputs


ANALYSIS = Analysis(
    Stage.FORECAST, prepare, compute, posterior=False, reads=("forecast", "report.populations")
)

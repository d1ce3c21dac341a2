"""The estimates by year of each model with uncertain counts, and the errors that it took them to have."""

import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.outputs import Outputs, one_above_another
from nerka.models import model_of
from nerka.models.capabilities import Latent
from nerka.results.stored import parameters_of


def latent_models(inputs: Inputs) -> dict[str, Latent]:
    """The models being fitted whose counts are uncertain."""
    models = {name: model_of(problem) for name, problem in inputs.problems.items()}
    return {name: model for name, model in models.items() if isinstance(model, Latent)}


def compute(models: dict[str, Latent], inputs: Inputs, results: Results) -> Outputs:
    """Make states, age_shares and count_errors."""
    by_table: dict[str, dict[str, pd.DataFrame]] = {}
    for name, model in models.items():
        for key, table in model.state_tables(inputs.problems[name], parameters_of(results.run, name)).items():
            by_table.setdefault(key, {})[name] = table
    return Outputs({key: one_above_another(tables, "model") for key, tables in by_table.items()})


ANALYSIS = Analysis(Stage.FIT, lambda inputs: latent_models(inputs) or None, compute, reads=())

"""The input of a composed model that takes the brood table as exact."""

import numpy as np
import pandas as pd

from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models.base import BROOD_COLUMNS, Problem
from nerka.models.parts import habitat
from nerka.models.parts.composed import Composed
from nerka.models.shared import hierarchy

_POOLING = {"log_alpha_mean", "log_alpha_sd", "region_sd", "sigma_mean", "sigma_sd", "log_beta"}


def brood_problem(model: Composed, dataset: Dataset, config: Config) -> Problem:
    """With m5's priors, unless they are flat."""
    config = model.configured(config)
    table = pd.DataFrame(index=pd.Index(dataset.fitted, name="population"))
    priors = {}
    if not model.flat:
        priors = config.priors.model_dump(include=_POOLING) | config.priors.m5.model_dump(
            include=habitat.PRIORS
        )
        table["habitat"] = habitat.fitted_measures(dataset, priors["habitat"], table.index)
    table = hierarchy.with_region_column(table, dataset.populations)
    problem = Problem(model.name, dataset.brood[BROOD_COLUMNS], table, priors)
    if not model.flat and (outside := table["habitat"].isna()).any():
        mean, sd = habitat.scale_prior(problem, problem.everything)
        table["log_beta_mean"], table["log_beta_sd"] = np.where(outside, [-mean, sd], np.nan)
    model.require_broods(problem, problem.everything)
    return model.with_parts(problem, dataset, config)

"""Leave-one-out scores from the full fit alone, by Pareto-smoothed importance sampling."""

import numpy as np
import pandas as pd

from nerka.analyses.comparison import store
from nerka.analyses.comparison.density import PARAMETERS, average, likelihoods
from nerka.analyses.comparison.splits import FEWEST_TO_TRAIN
from nerka.common.arrays import Ints
from nerka.common.workspace import Workspace
from nerka.models import MODELS
from nerka.models.fitting import Fit
from nerka.posterior.arviz_api import psis

_FEWEST_DRAWS = 300  # fewer have an ESS under 300·log10(300) = 743, and are always reported as unconverged


def _samples(fit: Fit) -> int:
    return fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]


def doubtful(fit: Fit, scores: pd.DataFrame) -> Ints:
    """The rows that need a refit: those whose Pareto k is too high for so many draws (Vehtari et al. 2024).

    So do the rows of a series of one or two pairs. Without one the line is free to go where the full fit has
    no draws, which k can miss. A fit too short to converge gets no refit: k would ask for hundreds.
    """
    if _samples(fit) < _FEWEST_DRAWS:
        return np.array([], dtype=np.intp)
    highest_k, group = np.clip(1 - 1 / np.log10(_samples(fit)), 0.5, 0.7), fit.problem.group
    return np.flatnonzero((scores["pareto_k"] > highest_k) | (np.bincount(group)[group] <= FEWEST_TO_TRAIN))


def importance_scores(fit: Fit, workspace: Workspace) -> pd.DataFrame:
    """elpd, pit and pareto_k for each row."""
    path = store.folder(workspace, fit) / "psis.json"
    if (scores := store.recall(path)) is None:
        problem, blocks = fit.problem, []
        ess = fit.mixing.loc[fit.mixing["quantity"].isin(PARAMETERS), "ess_bulk"].mean()
        efficiency = float(np.clip(np.nan_to_num(ess) / _samples(fit), 0.01, 1))
        rows = np.arange(len(problem.rows))
        for density, below in likelihoods(
            MODELS[problem.model], problem, fit.posterior, rows, problem.everything
        ):
            log_weights, k = psis(density, efficiency)
            blocks.append([*average(density, below, log_weights), k])
        scores = np.concatenate(blocks, axis=1).tolist()
        store.keep(path, scores)
    return pd.DataFrame(dict(zip(("elpd", "pit", "pareto_k"), scores, strict=True)))

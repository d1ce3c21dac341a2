"""Leave-one-out scores from the full fit alone, by Pareto-smoothed importance sampling."""

import numpy as np
import pandas as pd

from nerka.analyses.comparison.density import PARAMETERS
from nerka.analyses.comparison.splits import FEWEST_TO_TRAIN
from nerka.common.arrays import Ints
from nerka.common.cache import Entry
from nerka.common.workspace import Workspace
from nerka.models import model_of
from nerka.models.capabilities import SelfScored
from nerka.models.fitting import Fit
from nerka.models.rows import Block, blocks
from nerka.posterior.draws import samples
from nerka.posterior.psis import psis

_FEWEST_DRAWS = 300  # fewer have an ESS under 300·log10(300) = 743, and are always reported as unconverged


def cache_entry(workspace: Workspace, fit: Fit, *inputs: object) -> Entry:
    """Where scores are kept. A fit's draws may rest on sums alone, but its scores rest on every row."""
    return Entry(workspace.cache, f"scores/{fit.problem.model}", [fit.key, fit.problem.digest, *inputs])


def highest_k(fit: Fit) -> float:
    """The largest Pareto k that so many draws can bear (Vehtari et al. 2024)."""
    return float(np.clip(1 - 1 / np.log10(samples(fit.posterior)), 0.5, 0.7))


def doubtful(fit: Fit, scores: pd.DataFrame) -> Ints:
    """The rows that need a refit: those whose Pareto k is too high.

    So do the rows of a series of one or two pairs. Without one the line is free to go where the full fit has
    no draws, which k can miss. A fit too short to converge gets no refit: k would ask for hundreds.
    """
    if samples(fit.posterior) < _FEWEST_DRAWS or isinstance(model_of(fit.problem), SelfScored):
        return np.array([], dtype=np.intp)
    group = fit.problem.group
    return np.flatnonzero(
        (scores["pareto_k"] > highest_k(fit)) | (np.bincount(group)[group] <= FEWEST_TO_TRAIN)
    )


def importance_scores(fit: Fit, workspace: Workspace) -> pd.DataFrame:
    """elpd, pit and pareto_k for each row. A user's program gives no pit."""
    entry = cache_entry(workspace, fit, "psis")
    if (scores := entry.recall()) is None:
        problem, parts = fit.problem, []
        model = model_of(problem)
        given = model.log_likelihood(fit.posterior) if isinstance(model, SelfScored) else None
        ess = fit.mixing.loc[fit.mixing["quantity"].isin(PARAMETERS), "ess_bulk"].mean()
        efficiency = float(np.clip(np.nan_to_num(ess) / samples(fit.posterior), 0.01, 1))
        for block in map(Block.single, blocks(problem, fit.posterior, problem.everything)):
            log_density = block.log_density() if given is None else given[:, block.rows]
            weights, elpd, k = psis(np.ascontiguousarray(log_density.T), efficiency)
            pit = np.vecdot(weights, block.below().T).clip(0, 1) if given is None else np.full(len(k), np.nan)
            parts.append([elpd, pit, k])
        scores = dict(zip(("elpd", "pit", "pareto_k"), np.concatenate(parts, axis=1), strict=True))
        entry.keep(scores)
    return pd.DataFrame(scores)

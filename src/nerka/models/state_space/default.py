"""When state_space is left out of the default models, though it could be fitted."""

import numpy as np

from nerka.common.errors import InputError, listing
from nerka.config import Config
from nerka.inputs.broods.ages import age_columns
from nerka.inputs.dataset import Dataset
from nerka.models.base import Problem
from nerka.models.parts.composed import Composed
from nerka.models.state_space.problem import make_problem

_FIVE_MINUTES = 8000  # parameters of years with no age sample, on two cores
_WITH_SAMPLE = 0.5  # what a parameter of a year with a sample costs beside them


def _minutes(problem: Problem) -> float:
    """Roughly how long a fit takes on two cores. NUTS needs more steps as the parameters grow in number."""
    columns = list(age_columns(problem.rows))
    parameters = 1 + (problem.populations[columns] > 0).sum(axis=1).to_numpy()[problem.group]
    work = parameters @ np.where(problem.rows[columns].sum(axis=1) > 0, _WITH_SAMPLE, 1)
    return float(5 * (work / _FIVE_MINUTES) ** 1.25)


def objection(model: Composed, dataset: Dataset, config: Config) -> str | None:
    """Why it should be fitted only when asked for, or "". None if it cannot be fitted at all."""
    try:
        problem = make_problem(model, dataset, config)
    except InputError:
        return None
    if (minutes := _minutes(problem)) > 5:
        return f"It would take roughly {minutes:.0f} minutes on two cores."
    # It would lead the report, with nothing for a population that the other models can assess.
    if lost := [name for name in dataset.fitted if name not in problem.populations.index]:
        why = [note.text for note in problem.notes if note.level == "warning"]
        return " ".join([f"It would have no fit for {listing(lost)}.", *why])
    return ""

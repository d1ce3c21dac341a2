"""The models that a run fitted."""

from nerka.models import model_defined
from nerka.models.base import Model
from nerka.results.stored import StoredRun


def model_in(run: StoredRun, name: str) -> Model:
    """One of the run's models, as it was defined then. `stacked` is not a model."""
    return model_defined(name, run.manifest["models"][name].get("definition", {}))

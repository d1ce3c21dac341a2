"""The steps that follow fitting. Each module has the two functions of `Step`."""

from typing import Protocol

from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.results.run import Run


class Step(Protocol):
    """A step that the config does not ask for returns empty outputs from both functions."""

    def check(self, dataset: Dataset, config: Config) -> Outputs:
        """Read and validate the step's own inputs before anything is sampled.

        The notes and dropped rows go to the run folder, so `compute` does not repeat them.
        """

    def compute(self, run: Run, dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
        """Make the step's tables. `run` has the posteriors and every earlier step's tables."""

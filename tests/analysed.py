"""Run one analysis on its own, with no pipeline and no run folder."""

from pathlib import Path

from nerka.analyses.base import Inputs, Results
from nerka.common.workspace import Workspace
from nerka.inputs.load import load_dataset
from nerka.models.choice import choose


def prepared(analysis, config, **reading):
    """What `prepare` gives, and the inputs with its notes."""
    dataset = load_dataset(config, **reading)
    fitted = analysis.posterior or config.fit.models
    inputs = Inputs(dataset, config, choose(dataset, config)[0] if fitted else {})
    return analysis.prepare(inputs), inputs


def computed(analysis, config, run=None, **reading):
    """The outputs of both halves."""
    found, inputs = prepared(analysis, config, **reading)
    if found is not None:
        inputs.outputs.add(analysis.compute(found, inputs, Results(run, Workspace(Path()), {}, None)))
    return inputs.outputs

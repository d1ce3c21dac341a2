"""What a hierarchical model expects of one more population."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nerka.biology.productivity import Productivity
from nerka.common.arrays import Floats
from nerka.models.capabilities import Pooled
from nerka.posterior.draws import flat
from nerka.results.fitted import model_in
from nerka.results.leading import ranked_models
from nerka.results.run import Run, known_model
from nerka.results.stored import config_of, parameters_of

_DRAWS = 500


@dataclass(frozen=True)
class NewPopulation:
    """Its log_alpha under `model`, beside the fitted populations' medians, `estimates`."""

    run: Run
    model: str
    productivity: Productivity
    estimates: Floats

    @cached_property
    def sample(self) -> Floats:
        """Values of log_alpha that stand for the mixture over all draws."""
        return self.productivity.sample()

    @property
    def grid(self) -> Floats:
        """Values of log_alpha that span the distribution and the populations."""
        low, high = np.quantile(self.sample, [0.005, 0.99])
        start = 0.005 if low > 0 else min(low, self.estimates.min() - 0.1)
        return np.linspace(start, max(min(high, 6), self.estimates.max() * 1.15, 0.5), 200)

    def umsy(self, log_alpha: Floats) -> Floats:
        """Of the median curve."""
        return model_in(self.run, self.model).curve.umsy(log_alpha, config_of(self.run).benchmarks.umsy)


def new_population(run: Run, model: str | None = None) -> NewPopulation | None:
    """Under `model`, by default the best that has such a distribution. None if there is none."""
    for name in [known_model(run, model)] if model else ranked_models(run):
        if name not in run.models or not isinstance(pooled := model_in(run, name), Pooled):
            continue
        posterior = parameters_of(run, name)
        if new := pooled.new_productivity(posterior):
            step = max(1, len(new.centre) // _DRAWS)
            thinned = replace(new, centre=new.centre[::step], spread=new.spread[::step])
            return NewPopulation(run, name, thinned, np.median(flat(posterior["log_alpha"]), axis=0))
    return None

"""`stacked`: which draws each model gives to the mixture."""

import xarray as xr

from nerka.common.arrays import generator
from nerka.posterior.draws import samples
from nerka.posterior.mixture import Mixture
from nerka.results.fitted import model_in
from nerka.results.run import Run
from nerka.results.stored import STACKED, config_of, draws_of

_PARAMETERS = ["log_alpha", "log_alpha_recent", "alpha", "beta", "sigma"]


def weights_of(run: Run) -> dict[str, float]:
    """Each scored model's stacking weight."""
    return dict(run.table("compare").set_index("model")["weight"].sort_index().items())


def mixtures(run: Run) -> dict[str, Mixture]:
    """The mixture of the posteriors and, if any model has them, of the predictions."""
    config = config_of(run)
    weights = weights_of(run)
    by_group = {}
    rng = generator(config.seed, STACKED)
    for group in ("posterior", "predictions"):
        labels = {name: draws_of(run, name, group, lambda _: False) for name in weights}
        if sizes := {name: samples(x) for name, x in labels.items() if x is not None}:
            by_group[group] = Mixture.of(weights, sizes, (config.fit.chains, config.fit.draws), rng)
    return by_group


def _with_recent(parts: dict[str, xr.Dataset], mixture: Mixture) -> dict[str, xr.Dataset]:
    """Where productivity does not drift, its recent value is its long-run one."""
    names = {
        str(x)
        for k, part in parts.items()
        if len(mixture.picks[k])
        for x in part
        if str(x).endswith("_recent")
    }
    return {
        k: part.assign({x: part.get(x, part[x.removesuffix("_recent")]) for x in sorted(names)})
        for k, part in parts.items()
    }


def mixed_groups(run: Run) -> dict[str, xr.Dataset]:
    """The draws of `stacked`. Parameters of different curves mean different things, so are not mixed."""
    apart = _PARAMETERS if len({model_in(run, name).curve for name in weights_of(run)}) > 1 else []
    groups = {}
    for group, mixture in mixtures(run).items():
        parts = _with_recent({k: draws_of(run, k, group) or xr.Dataset() for k in mixture.picks}, mixture)
        groups[group] = mixture.mix(parts).drop_vars(apart, errors="ignore")
        if apart:  # a Beverton-Holt curve has no Smax, and the Ricker draws alone are not the mixture
            groups[group]["smax"] *= float("nan")
    return groups

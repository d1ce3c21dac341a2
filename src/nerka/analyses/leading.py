"""Choose the model that the report shows first."""

from nerka.common.errors import InputError, require_among
from nerka.config import Config
from nerka.results.run import STACKED, Run, config_of


def ranked_models(run: Run) -> list[str]:
    """The fitted models, best first: the config's choice, then by weight, then the last listed."""
    ranked = run.models[::-1]
    if "compare" in run.tables:
        scores = run.table("compare").sort_values(["weight", "elpd"], ascending=False, kind="stable")
        ranked = [*(name for name in scores["model"] if name in ranked), *ranked]
    chosen = config_of(run).report.model
    return list(dict.fromkeys([chosen, *ranked] if chosen in ranked else ranked))


def leading_model(run: Run) -> str:
    """The model whose benchmarks are shown first, which may be `stacked`."""
    if not run.models:
        raise InputError(f"{run.path} has no fitted model. Give the config brood data and run it again.")
    if len(run.models) > 1 and STACKED in run.posteriors and config_of(run).report.model not in run.models:
        return STACKED
    return ranked_models(run)[0]


def check_choice(config: Config) -> None:
    """Refuse a [report] that names a model which will not be fitted."""
    for key, name in (("report.model", config.report.model), ("report.overlay", config.report.overlay)):
        if name is not None:
            problem = f"{key} in the config is '{name}', which is not among the models that it fits"
            require_among(name, [*(config.fit.models or ()), STACKED], problem, key)

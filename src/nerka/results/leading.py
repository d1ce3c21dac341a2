"""Choose the model that the report shows first."""

import pandas as pd

from nerka.common.errors import InputError, require_among
from nerka.config import Config
from nerka.results.fitted import model_in
from nerka.results.stored import STACKED, StoredRun, config_of

_LEARNED = {
    "m5": "it allows for a population that cannot replace itself, and keeps capacity to a believable size",
    "m5_ar1": "it allows for runs of good and bad years, and for a population that cannot replace itself",
    "m5_shared": "it allows for good and bad years that neighbours share",
}
_HABITAT = dict.fromkeys(("korman", "m4b", "m4a", "m3"), "it uses the habitat estimates of capacity")
_ENOUGH_TO_LEARN_FROM = 10  # populations with a habitat estimate


def _preferred(run: StoredRun) -> dict[str, str]:
    """The posteriors that have a claim to lead, the strongest first, each with its reason.

    Predictive scores judge a curve only where spawners were seen, so they do not penalise an absurd capacity.
    """
    config = config_of(run)
    claims = []
    if config.report.model:
        claims.append((config.report.model, "the config names it in report.model"))
    defined = [name for name in config.models if name in run.models]
    if config.status.productivity == "recent":
        changing = [name for name in defined if model_in(run, name).tracks_productivity]
        ready_made = ("state_space_drift", "m5_shared", "m5_drift")
        claims += [(name, "the config asks for recent productivity") for name in (*changing, *ready_made)]
    claims += [(name, "the config defines it") for name in defined]
    errors = "it allows for errors in the counts and ages"
    claims += [("state_space", errors), ("state_space_drift", errors)]
    habitat = run.table("populations").set_index("population").reindex(columns=["smax_pr"])["smax_pr"]
    few = 0 < habitat[habitat.index.isin(run.table("brood")["population"])].count() < _ENOUGH_TO_LEARN_FROM
    reasons: dict[str, str] = {}
    for name, reason in [*claims, *(_HABITAT | _LEARNED if few else _LEARNED | _HABITAT).items()]:
        if name in run.posteriors:
            reasons.setdefault(name, reason)
    return reasons


def ranked_models(run: StoredRun) -> list[str]:
    """The fitted models, the preferred ones first; then by weight, then the last listed."""
    ranked = run.models[::-1]
    if "compare" in run.tables:
        scores = run.table("compare").sort_values(["weight", "elpd"], ascending=False, kind="stable")
        ranked = [*scores["model"], *ranked]
    return [name for name in dict.fromkeys([*_preferred(run), *ranked]) if name in run.models]


def lead(run: StoredRun) -> tuple[str, str]:
    """The model whose benchmarks are shown first, which may be `stacked`, and why."""
    if not run.models:
        raise InputError(f"{run.path} has no fitted model. Give the config brood data and run it again.")
    if len(run.models) == 1:
        return run.models[0], "it is the only model"
    if preferred := _preferred(run):
        return next(iter(preferred.items()))
    if STACKED in run.posteriors:
        return STACKED, "it mixes the models by how well they predict, and none has a stronger claim"
    return run.models[-1], "it is listed last, and the models were not compared"


def leading_model(run: StoredRun) -> str:
    """The model whose benchmarks are shown first."""
    return lead(run)[0]


def check_choice(config: Config) -> None:
    """Refuse a [report] that names a model which will not be fitted."""
    for key, name in (("report.model", config.report.model), ("report.overlay", config.report.overlay)):
        if name is not None:
            problem = f"{key} in the config is '{name}', which is not among the models that it fits"
            require_among(name, [*(config.fit.models or ()), STACKED], problem, key)


def worth_saying(run: StoredRun) -> pd.DataFrame:
    """The warnings that bear on the answer. Those about convergence put it all in doubt, and come first."""
    notes = run.table("notes").query("level == 'warning'").drop_duplicates("text")
    shown = [leading_model(run)] if run.models else []
    relevant = notes["model"].isna() | notes["model"].isin(run.models if shown == [STACKED] else shown)
    notes = notes[relevant | notes["topic"].isin(["convergence", "data"])]
    return notes.sort_values("topic", key=lambda topic: topic != "convergence", kind="stable")


def best_rows(run: StoredRun, table: str) -> tuple[str, pd.DataFrame]:
    """The most preferred of the models that have rows in a table, and its rows."""
    rows = run.table(table)
    present = set(rows["model"])
    model = next(name for name in ranked_models(run) if name in present)
    return model, rows[rows["model"] == model]

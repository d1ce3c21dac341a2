"""The answer, one row a population: the leading model's rows of the other tables, side by side."""

from collections.abc import Iterable

import pandas as pd

from nerka.results import cautions
from nerka.results.findings import findings
from nerka.results.leading import leading_model, ranked_models
from nerka.results.sentence import sentences
from nerka.results.stored import STACKED, StoredRun, config_of

NOT_ASSESSED = "not assessed"
ENDS = {"": "q50", "_q2.5": "q2.5", "_q97.5": "q97.5"}
_BENCHMARKS = [name + end for name in ("sgen1", "smsy", "umsy") for end in ENDS]
_STATUS = [
    *("status", "spawners", "p_red", "p_amber", "p_green", "lower", "upper", "exploitation_rate"),
    *("p_overexploited", "first_year", "last_year", "n_years", "last_count_year", "reason"),
]
_HOW = ["mean", "lower_source", "upper_source", "model_status"]
_FOR_CAUTIONS = ["newest_year", "cycle_contrast", "cycle_change", "deciding_year", "status_without"]
_METRICS = ["node", "percent_change"]
_RAPID = {name: f"rapid_{name}" for name in ("status", "confidence", "year", "reason")}
_RAPID["generation_average"] = "rapid_spawners"
YEARS = dict.fromkeys(["first_year", "last_year", "n_years", "last_count_year", "rapid_year"], "Int64")
COLUMNS = [
    *("population", "model", *_BENCHMARKS, "spawners", "status", "p_red", "p_amber", "p_green"),
    *("rapid_status", "goal_low", "goal_high", "cautions", "best_goal_chance", *_STATUS[5:]),
    *("rapid_confidence", "rapid_year", "basis", "productivity", *_HOW),
    *("rapid_reason", "rapid_spawners", "sentence", "findings"),
]


def _models(run: StoredRun) -> pd.Series:
    """By population, the leading model; or for one that it has no capacity for, the best model that has."""
    if not run.models:
        return pd.Series(dtype=object)
    order = {name: i for i, name in enumerate(dict.fromkeys([leading_model(run), *ranked_models(run)]))}
    rows = run.summary.query("quantity in ('smsy', 'umsy') and model in @order").dropna(subset="population")
    rows = rows.assign(order=rows["model"].map(order)).sort_values(["quantity", "order"], kind="stable")
    return rows.drop_duplicates("population").set_index("population")["model"].astype(object)


def _of_models(table: pd.DataFrame, models: pd.Series) -> pd.DataFrame:
    """Each population's rows under its own model."""
    return table[table["model"] == table["population"].map(models)].set_index("population")


def leading_status(run: StoredRun) -> pd.DataFrame:
    """Each population's row of status.csv under the leading model."""
    table = run.table("status")
    if not run.models:
        return table.set_index("population")
    return _of_models(table, _models(run).reindex(table["population"].unique()).fillna(leading_model(run)))


def long_run_model(run: StoredRun) -> str | None:
    """The best model that has no recent benchmarks. Recent productivity never improves on its colour."""
    summary = run.summary
    recent = set(summary.loc[summary["quantity"] == "smsy_recent", "model"])
    return next((model for model in ranked_models(run) if model not in recent), None)


def benchmarks_of(run: StoredRun) -> pd.DataFrame:
    """By model and population, the medians and 95% intervals, at the productivity that status uses."""
    rows = run.summary.dropna(subset="population").set_index(["model", "population"])
    table = rows.loc[rows["quantity"] == "umsy", ["basis"]].assign(productivity="long-run")
    for name in ("sgen1", "smsy", "umsy"):
        estimates = rows[rows["quantity"] == name]
        if config_of(run).status.productivity == "recent":
            recent = rows[rows["quantity"] == f"{name}_recent"]
            table.loc[recent.index, "productivity"] = "recent"
            estimates = pd.concat([estimates.drop(recent.index), recent])
        table = table.assign(**{name + end: estimates[column] for end, column in ENDS.items()})
    return table


def checked_models(run: StoredRun) -> pd.Series:
    """By population, the single model behind its answer. The best one stands for `stacked`."""
    models = _models(run)
    return models.mask(models == STACKED, next(iter(ranked_models(run)), None))


def _rapid(run: StoredRun, windows: pd.DataFrame) -> pd.DataFrame:
    """By population, the last rapid status within its assessed years."""
    rows = run.table("rapid_status")
    first, last = (rows["population"].map(windows[end]) for end in ("first_year", "last_year"))
    rows = rows[rows["year"].between(first, last)].sort_values("year")
    rows = rows.drop_duplicates("population", keep="last").set_index("population")
    return rows[[*_RAPID, *_METRICS]].rename(columns=_RAPID)


def assemble(run: StoredRun, known: Iterable[cautions.Finding] = ()) -> tuple[pd.DataFrame, pd.DataFrame]:
    """assessment.csv and cautions.csv. They have no row when the run has neither models nor counts.

    The findings that are already `known` are those that need the input tables.
    """
    models = _models(run)
    parts = [models.rename("model").to_frame()]
    if run.models:
        parts.append(_of_models(benchmarks_of(run).reset_index(), models).drop(columns="model"))
    if "status" in run.tables:
        status = leading_status(run).reindex(columns=[*_STATUS, *_HOW, *_FOR_CAUTIONS])
        parts.append(status.assign(newest_year=status["newest_year"].fillna(status["last_year"])))
        if "rapid_status" in run.tables:
            parts.append(_rapid(run, status))
    if "goals" in run.tables:
        goals = _of_models(run.table("goals"), models).rename(columns={"best_chance": "best_goal_chance"})
        parts.append(goals[["goal_low", "goal_high", "best_goal_chance"]])
    table = pd.concat(parts, axis=1).sort_index().rename_axis("population")
    table = table.reindex(columns=[*COLUMNS[1:], *_FOR_CAUTIONS, *_METRICS])
    unassessed = table["status"].isna()
    table["status"] = table["status"].astype(object).mask(unassessed, NOT_ASSESSED)
    reason = "only `nerka run` gives status"
    if run.manifest["format_version"] == 1:
        reason += ", and the release that made this run also needed an escapement table"
    table["reason"] = table["reason"].astype(object).mask(unassessed, reason)
    explained = cautions.ranked([*known, *findings(run, table, checked_models(run))])
    explained = explained[explained["population"].isin(table.index)]
    table["cautions"] = explained.groupby("population")["caution"].agg(cautions.SEPARATOR.join)
    table["findings"] = explained.groupby("population")["finding"].agg(" ".join)
    table = table.reset_index()[COLUMNS].astype(YEARS)
    return table.assign(sentence=sentences(run, table)), explained


def assessment_of(run: StoredRun) -> pd.DataFrame:
    """assessment.csv. That of an earlier release keeps its colours and cautions, and gains their sentence."""
    if "assessment" not in run.tables:
        return assemble(run)[0]
    table = run.table("assessment").astype(YEARS)
    if "sentence" in table:
        return table
    table = table.reindex(columns=COLUMNS).assign(mean=config_of(run).status.fixed_mean)
    if "rapid_status" in run.tables:
        rapid = _rapid(run, table.set_index("population"))
        for column in ("rapid_reason", "rapid_spawners"):
            table[column] = table["population"].map(rapid[column])
    return table.assign(sentence=sentences(run, table))


def cautions_of(run: StoredRun) -> pd.DataFrame:
    """cautions.csv. For a run of an earlier release, each caution's test stands for what was found."""
    if "cautions" in run.tables:
        return run.table("cautions")
    return cautions.ranked(
        cautions.Finding(phrase, name, cautions.CAUTIONS[phrase].test)
        for name, cell in assessment_of(run)[["population", "cautions"]].itertuples(index=False)
        for phrase in cautions.split(cell)
    )

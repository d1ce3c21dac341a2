"""The answer, one row a population: the leading model's rows of the other tables, side by side."""

from collections.abc import Sequence

import pandas as pd

from nerka.results import cautions
from nerka.results.leading import leading_model, ranked_models
from nerka.results.stored import STACKED, StoredRun, config_of

NOT_ASSESSED = "not assessed"
ENDS = {"": "q50", "_q2.5": "q2.5", "_q97.5": "q97.5"}
_BENCHMARKS = [name + end for name in ("sgen1", "smsy", "umsy") for end in ENDS]
_STATUS = [
    *("status", "spawners", "p_red", "p_amber", "p_green", "lower", "upper", "exploitation_rate"),
    *("p_overexploited", "first_year", "last_year", "n_years", "last_count_year", "reason"),
]
_RAPID = {"status": "rapid_status", "confidence": "rapid_confidence", "year": "rapid_year"}
YEARS = dict.fromkeys(["first_year", "last_year", "n_years", "last_count_year", "rapid_year"], "Int64")
COLUMNS = [
    *("population", "model", *_BENCHMARKS, "spawners", "status", "p_red", "p_amber", "p_green"),
    *("rapid_status", "goal_low", "goal_high", "cautions", "best_goal_chance", *_STATUS[5:]),
    *("rapid_confidence", "rapid_year", "basis", "productivity"),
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


def benchmarks_of(run: StoredRun) -> pd.DataFrame:
    """By model and population, the medians and 95% intervals, at the productivity that status uses."""
    rows = run.summary.dropna(subset="population").set_index(["model", "population"])
    table = rows.loc[rows["quantity"] == "umsy", ["basis"]].assign(productivity="long-run")
    for name in ("sgen1", "smsy", "umsy"):
        own = rows[rows["quantity"] == name]
        if config_of(run).status.productivity == "recent":
            recent = rows[rows["quantity"] == f"{name}_recent"]
            table.loc[recent.index, "productivity"] = "recent"
            own = pd.concat([own.drop(recent.index), recent])
        table = table.assign(**{name + end: own[column] for end, column in ENDS.items()})
    return table


def assemble(run: StoredRun, unknown_shares: Sequence[str] = ()) -> pd.DataFrame:
    """The table that assessment.csv holds. It has no row when the run has neither models nor counts."""
    models = _models(run)
    parts = [
        models.rename("model").to_frame(),
        *([_of_models(benchmarks_of(run).reset_index(), models).drop(columns="model")] if run.models else []),
    ]
    if "status" in run.tables:
        parts.append(status := leading_status(run).reindex(columns=_STATUS))
        if "rapid_status" in run.tables:
            rapid = run.table("rapid_status")
            rapid = rapid[rapid["year"].between(status["first_year"].min(), status["last_year"].max())]
            rapid = (
                rapid.sort_values("year").drop_duplicates("population", keep="last").set_index("population")
            )
            parts.append(rapid[[*_RAPID, "percent_change"]].rename(columns=_RAPID))
    if "goals" in run.tables:
        goals = _of_models(run.table("goals"), models).rename(columns={"best_chance": "best_goal_chance"})
        parts.append(goals[["goal_low", "goal_high", "best_goal_chance"]])
    table = pd.concat(parts, axis=1).sort_index().reindex(columns=[*COLUMNS[1:], "percent_change"])
    unassessed = table["status"].isna()
    table["status"] = table["status"].astype(object).mask(unassessed, NOT_ASSESSED)
    table["reason"] = table["reason"].astype(object).mask(unassessed, "only `nerka run` gives status")
    checked = (
        table["model"].astype(object).mask(table["model"] == STACKED, next(iter(ranked_models(run)), None))
    )
    flags = cautions.flags(run, table, checked, unknown_shares)
    table["cautions"] = [cautions.SEPARATOR.join(flags.columns[row]) or None for row in flags.to_numpy(bool)]
    return table.rename_axis("population").reset_index()[COLUMNS].astype(YEARS)

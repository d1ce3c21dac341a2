"""The cautions that follow from a run's own tables. Each is of the model that gives the answer."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from nerka.biology.capacity_evidence import WIDEST
from nerka.biology.rapid_status import STEEP_DECLINE
from nerka.biology.replacement import DOUBTFUL
from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.common.numbers import chance, fish, percent, significant
from nerka.results.cautions import CAUTIONS, FEWEST_COUNTS, OLD, OLD_BROODS, Finding
from nerka.results.sentence import rapid_sentence
from nerka.results.stored import STACKED, StoredRun

_UNDER_GREEN = 37  # the node of rapid status
_FALLING = -30  # percent, in three generations


def _rows(run: StoredRun, name: str, *columns: str) -> pd.DataFrame:
    """A table with at least these columns, also when the run lacks it."""
    table = run.table(name) if name in run.tables else pd.DataFrame()
    return table.reindex(columns=["model", "population", *columns]).astype({"model": object})


def _under(models: pd.Series, table: pd.DataFrame) -> pd.DataFrame:
    """Each population's row under its own model."""
    keys = pd.MultiIndex.from_arrays([models.astype(object), models.index])
    return table.set_index(["model", "population"]).reindex(keys).set_axis(models.index)


def _unconverged(run: StoredRun) -> set[str]:
    fits = _rows(run, "diagnostics", "converged")
    missed = set(fits.loc[fits["converged"].eq(False), "model"])
    weights = _rows(run, "compare", "weight")
    mixed = missed & set(weights.loc[weights["weight"] > 0.01, "model"])
    return missed | {STACKED} if mixed else missed


def _other_colours(run: StoredRun, answer: pd.DataFrame) -> pd.Series:
    """By population, the colours of the models that disagree, in words."""
    rows = _rows(run, "status", "status")
    rows = rows[rows["status"].isin(ZONES) & rows["model"].isin(run.models)]
    rows = rows[rows["status"] != rows["population"].map(answer["status"])]
    models = rows.groupby(["population", "status"])["model"].agg(listing).reset_index()
    phrases = models["status"].astype(str) + " under " + models["model"].astype(str)
    return phrases.groupby(models["population"]).agg("; and ".join)


def _evidence(run: StoredRun, answer: pd.DataFrame, checked: pd.Series) -> pd.DataFrame:
    """The answer, beside all else that the tests read."""
    broods = run.table("brood").groupby("population")
    counts = _rows(run, "status_counts", "year", "spawners")
    deciding = counts[counts["year"] == counts["population"].map(answer["deciding_year"].astype(float))]
    summary = _rows(run, "summary", "quantity", "q50", "q97.5")
    long_run, recent = (
        _under(checked, summary[summary["quantity"] == x]) for x in ("log_alpha", "log_alpha_recent")
    )
    checks = [
        _under(answer["model"], _rows(run, "replacement", "p_no_surplus", "withheld")),
        _under(checked, _rows(run, "capacity_checks", "identified", "smax_span", "conflict", "prior_smax")),
        _under(checked, _rows(run, "residual_trends", "trend", "trend_p")),
    ]
    largest_fitted, largest_count = (
        rows["spawners"].max().reindex(answer.index).astype(float)
        for rows in (broods, counts.groupby("population"))
    )
    return answer.join(checks).assign(
        converged=~answer["model"].isin(_unconverged(run)),
        other_colours=_other_colours(run, answer),
        last_brood=broods["brood_year"].max(),
        largest=largest_fitted.fillna(largest_count),
        deciding_count=deciding.set_index("population")["spawners"],
        drifted_down=recent["q97.5"] < long_run["q50"],
    )


def _of_model(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each caution that applies to the fit, with its sentence. An empty one stands for the caution's test."""
    if not row["converged"]:
        yield "did not converge", ""
    if row["p_no_surplus"] >= DOUBTFUL:
        yield "may not replace itself", f"The chance that it has no surplus is {chance(row['p_no_surplus'])}."
    elif pd.notna(row["withheld"]):
        yield "may not replace itself", f"The model gives no green or amber, since {row['withheld']}."
    if row["p_overexploited"] > 0.5:
        rates = f"{percent(row['exploitation_rate'])}, and Umsy is {percent(row['umsy'])}"
        yield "harvest above Umsy", f"The harvest rate was {rates}."
    if pd.notna(row["other_colours"]):
        yield "status depends on the model", f"It is {row['other_colours']}."
    if (row["trend"] < 0 and row["trend_p"] < 0.05) or row["drifted_down"]:
        yield (
            "productivity has fallen",
            "Recent broods returned fewer fish than older broods of the same size.",
        )
    if row["last_brood"] < row["newest_year"] - OLD_BROODS:
        yield "old broods", f"The last fitted brood is that of {row['last_brood']:.0f}."
    if row["basis"] == "predicted":
        yield "no brood data", ""
    elif row["smsy"] > row["largest"] > 0:
        ratio = row["smsy"] / row["largest"]
        times = f"{ratio:,.1f} times" if ratio > 1.05 else "just above"
        largest = f"the largest fitted count, {fish(row['largest'])}"
        yield "Smsy beyond the counts", f"Smsy is {times} {largest}."
    if pd.notna(row["conflict"]):
        estimate = f"The habitat estimate of Smax is {fish(row['prior_smax'])} spawners"
        yield "prior conflicts with the data", f"{estimate}, and the {row['conflict']}."
    if row["identified"] is False:
        yield "capacity rests on the prior", "The broods alone do not fix Smax within a factor of 10."
    elif row["smax_span"] > WIDEST:
        span = significant(row["smax_span"])
        yield "capacity rests on the prior", f"The model's 95% interval of capacity spans a factor of {span}."


def _of_counts(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The same for the counts."""
    cyclic = pd.notna(row["cycle_contrast"])
    change = row["cycle_change"] if cyclic else row["percent_change"]
    colours = [ZONES.index(row[key]) for key in ("status", "rapid_status") if row[key] in ZONES]
    if pd.notna(row["deciding_year"]):
        odd_count = f"the count of {row['deciding_year']:.0f}, {fish(row['deciding_count'])}"
        yield "one count decides", f"Without {odd_count}, it would be {row['status_without']}."
    if change < STEEP_DECLINE and colours and colours[0] > 0:
        yield "steep decline", f"The counts fell by {-change:.0f}% in the last three generations."
    # Rapid status asks 10% more of a green, which is no cause for a caution.
    within_margin = row["node"] == _UNDER_GREEN and row["rapid_spawners"] >= row["upper"]
    if len(colours) == 2 and colours[1] < colours[0] and not within_margin:
        phrase = "trend is worse" if change < _FALLING else "rapid status is lower"
        yield phrase, rapid_sentence(row)
    if 0 < row["n_years"] < FEWEST_COUNTS:
        yield "few counts", f"Status rests on {count(int(row['n_years']), 'count')}."
    if pd.notna(row["spawners"]) and row["last_count_year"] <= row["newest_year"] - OLD:
        yield "old counts", f"The last count is from {row['last_count_year']:.0f}."
    if cyclic:
        contrast = significant(row["cycle_contrast"])
        yield "counts cycle", f"The strongest line of years has {contrast} times the spawners of the weakest."


def findings(run: StoredRun, answer: pd.DataFrame, checked: pd.Series) -> Iterator[Finding]:
    """`answer` is the assessment by population, and `checked` names the single model behind each row."""
    for name, row in _evidence(run, answer, checked.reindex(answer.index)).to_dict("index").items():
        reasons = list(_of_counts(row))
        if pd.notna(row["model"]):
            reasons += _of_model(row)
            if "replacement" not in run.tables:
                reasons.append(("from an earlier release", ""))
        yield from (Finding(phrase, name, text or CAUTIONS[phrase].test) for phrase, text in reasons)

"""What the rules ask for next year, and which rule to choose."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nerka.analyses.harvest.futures import Futures
from nerka.analyses.harvest.search import ranking
from nerka.analyses.harvest.stocks import median
from nerka.biology.harvest_rules import target_rate
from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.config.harvest import MOSTLY, NO_FISHING, Allowance, Rule

PERCENTS = (10, 25, 50, 75, 90)
_ADVICE = ["rule", "forecast", "harvest_rate", "catch", "escapement"]


def advice(rules: Mapping[str, Rule], forecasts: Floats, futures: Futures) -> pd.DataFrame:
    """Each rule's harvest of the next run, at each forecast. It sees the median starting spawners."""
    start = median(futures.stocks.first_spawners.swapaxes(0, 1))
    spawners = np.repeat(start[:, None], len(forecasts), axis=1)
    outlook = futures.outlook(forecasts, spawners, lambda _: np.ones((len(start), 1)))
    rows = []
    for name, rule in rules.items():
        rates = target_rate(rule, outlook, futures.options.max_rate)
        rows += [
            (name, run, rate, rate * run, run - rate * run)
            for run, rate in zip(forecasts, rates, strict=True)
        ]
    return pd.DataFrame(rows, columns=_ADVICE)


def _allowance_in_words(allowance: Allowance, weakest: list[str]) -> str:
    if isinstance(allowance.rate, tuple):
        points = listing(f"{100 * rate:g}% at {x:,.10g}" for x, rate in allowance.rate)
        watched = f"the weakest of {listing(weakest)}" if len(weakest) > 1 else listing(weakest)
        unit = f"times the lower benchmark, in {watched}" if weakest else "fish"
        share = f"a share of the run that is {points} {unit}"
    else:
        share = f"{100 * allowance.rate:g}% of the run"
    most = [] if allowance.rate == 1 else [share]
    most += [] if allowance.catch is None else [f"{allowance.catch:,.0f} fish"]
    if not allowance.escapement:
        return f"take {', up to '.join(most or [share])}"
    words = f"let {allowance.escapement:,.0f} fish spawn and take the rest"
    return f"{words}, up to {listing(most)}" if most else words


def in_words(rule: Rule) -> str:
    """What a rule does. Nothing can be said of a function."""
    allowances = [] if rule.function else filter(None, (rule, rule.at_least))
    return "; or, if that gives more, to ".join(_allowance_in_words(x, rule.weakest) for x in allowances)


def choices(
    tables: Mapping[str, pd.DataFrame], contenders: Mapping[str, Rule], forecasts: Floats, futures: Futures
) -> pd.DataFrame:
    """harvest_choice.csv: the best rule over all scenarios, with a blank `scenario`, and then in each alone.

    The limiting population is the one most at risk under the chosen rule, or if none is safe, under the
    most cautious one. `limit_binds` says whether a limit on single populations rules out a larger catch.
    If every population is red with no fishing, a limit on added risk passes even a ruinous rule. Then
    `all_red` is true, and no rule is chosen.
    """
    fishery = tables["harvest_fishery"]
    limited = futures.options.limits
    risk = "p_red" if "worst_red" in limited and "worst_added_red" not in limited else "added_red"
    middle = np.sort(forecasts)[[len(forecasts) // 2]]
    rows = []
    for scenario in [None, *fishery["scenario"].unique()]:
        judged = fishery if scenario is None else fishery[fishery["scenario"] == scenario]
        ranked = ranking(judged, list(contenders))
        each = tables["harvest"].merge(judged[["scenario", "rule"]]).dropna(subset=risk)
        row = {"scenario": scenario, "year": futures.stocks.year + futures.next_run, "forecast": middle[0]}
        unfished = each[each["rule"] == NO_FISHING]
        row["all_red"] = list(limited) == ["worst_added_red"] and (unfished["p_red"] > MOSTLY).all()
        if ranked["best"].any() and not row["all_red"]:
            name = ranked["best"].idxmax()
            row |= advice({name: contenders[name]}, middle, futures).iloc[0].to_dict()
            row |= {"action": in_words(contenders[name]) or None, "mean_catch": ranked.at[name, "catch"]}
            held_back = ranked.at[name, "catch"] < ranked["catch"].max()
            row["limit_binds"] = held_back and any(limit.startswith("worst_") for limit in limited)
        else:
            name = each[each["rule"].isin(contenders)].groupby("rule")[risk].max().idxmin()
        worst = each.loc[each.loc[each["rule"] == name, risk].idxmax()]
        row |= {"limiting_population": worst["population"], "limiting_scenario": worst["scenario"]}
        rows.append(row | {"p_red": worst["p_red"], "added_red": worst["added_red"]})
    columns = ["scenario", "rule", "action", "year", *_ADVICE[1:], "mean_catch"]
    columns += ["all_red", "limit_binds", "limiting_population", "limiting_scenario", "p_red", "added_red"]
    return pd.DataFrame(rows).reindex(columns=columns)

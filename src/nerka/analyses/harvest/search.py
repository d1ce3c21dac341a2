"""Which rules to try, and which of them is best within the limits on risk."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from nerka.analyses.harvest.stocks import Stocks
from nerka.common.errors import listing
from nerka.common.outputs import Note
from nerka.config.harvest import HarvestConfig, Rule, Search

RATES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7)
GOALS = (0.5, 0.75, 1, 1.25, 1.5, 2, 3)  # times the fishery's Smsy; larger goals close it in most years
_ERRORS = 2  # standard errors by which a risk must lie within its limit

Settings = Mapping[str, Any]


def searches_by_default(options: HarvestConfig) -> bool:
    """Whether to try fixed rates and escapement goals: with no rules, or with a search that has no grid."""
    return not options.search.grid if options.search else not options.rules


def candidates(options: HarvestConfig, stocks: Stocks) -> tuple[dict[str, Rule], Mapping[str, Settings]]:
    """Each rule of the search by name, and the keys that each one sets."""
    if not searches_by_default(options):
        rules = options.candidates()
        return rules, dict(zip(rules, (options.search or Search()).combinations(), strict=True))
    smsy = stocks.median_smsy[stocks.counted].sum()
    goals = [round(float(f"{multiple * smsy:.2g}")) for multiple in GOALS if 1 <= multiple * smsy < 1e14]
    settings = {f"rate_{100 * rate:.0f}": {"rate": rate} for rate in RATES}
    settings |= {f"goal_{goal}": {"escapement": goal} for goal in goals}
    settings = {name: keys for name, keys in settings.items() if name not in options.rules}
    return {name: Rule().changed(keys) for name, keys in settings.items()}, settings


def within_limits(fishery: pd.DataFrame, limits: Mapping[str, float]) -> pd.Series:
    """For each row of harvest_fishery.csv, whether every risk is within its limit by two standard errors."""
    within = pd.Series(True, fishery.index)
    for name, limit in limits.items():
        within &= fishery[name] + _ERRORS * fishery[f"{name}_se"] <= limit + 1e-12
    return within


def ranking(fishery: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """By rule: its median catch averaged over the scenarios, whether it passes in all, and if it is best."""
    by_rule = fishery.groupby("rule").agg(catch=("catch_q50", "mean"), passes=("within_limits", "all"))
    table = by_rule.loc[names]
    best = table.loc[table["passes"], "catch"].idxmax() if table["passes"].any() else None
    return table.assign(best=table.index == best)


def search_table(settings: Mapping[str, Settings], ranked: pd.DataFrame) -> pd.DataFrame:
    """harvest_search.csv. A grid's `catch` is called rule_catch there, since `catch` is the result."""
    rows = [
        {key: str(value) if isinstance(value, list | tuple) else value for key, value in keys.items()}
        for keys in settings.values()
    ]
    grid = pd.DataFrame(rows, index=ranked.index).rename(columns={"catch": "rule_catch"})
    return grid.join(ranked).reset_index()


def search_notes(
    settings: Mapping[str, Settings], ranked: pd.DataFrame, options: HarvestConfig
) -> Iterator[Note]:
    """Warn if no rule passes, or if a better one may lie beyond the grid."""
    if not ranked["best"].any():
        text = (
            "No harvest rule that was tried stays within the limits on risk. Try more cautious rules, or "
            "state the risk that you accept in harvest.search.limits."
        )
        yield Note("warning", "benchmarks", text, code="no_safe_rule", fields={"rules": len(ranked)})
        return
    best = ranked["best"].idxmax()
    edges = []
    for key, value in settings.get(best, {}).items():
        tried = {keys[key] for keys in settings.values() if isinstance(keys.get(key), int | float)}
        if len(tried) > 1 and value in (min(tried), max(tried)):
            edges.append(key)
    lowest_usual_rate = searches_by_default(options) and settings.get(best) == {"rate": RATES[0]}
    if edges and not lowest_usual_rate:  # a lower rate would only catch less
        text = (
            f"The best harvest rule, {best}, is at the edge of the grid in {listing(edges)}, so a better one "
            "may lie beyond it. Set a wider harvest.search.grid."
        )
        yield Note(
            "warning", "benchmarks", text, code="best_rule_at_edge", fields={"rule": best, "keys": edges}
        )

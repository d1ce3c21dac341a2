"""Refuse a [harvest] that cannot be run, and say what one that can will assume."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerka.analyses.harvest import search
from nerka.analyses.harvest.stocks import Stocks, median
from nerka.common.errors import InputError, listing
from nerka.common.numbers import percent
from nerka.common.outputs import Note
from nerka.config.harvest import HarvestConfig
from nerka.tables.refusal import find_name

MOST_WORK = 2e10
"""Populations × futures × years × rules × scenarios: about a quarter of an hour."""
_MOST_MEASURES = 10_000_000  # populations × futures, each of which keeps its measures in memory
_FEWEST_COUNTS = 3  # from which to work out an unknown harvest


def _in_fishery(name: str, names: pd.Index, key: str) -> str:
    """The tables' own spelling of one of the fishery's populations."""
    return find_name(name, names, f"{key} names '{name}', which is not a population of the fishery", key)


def check(options: HarvestConfig, names: pd.Index, counted: pd.Index) -> None:
    """Raise InputError for a name that does not fit the fishery, or for more work than is reasonable."""
    if counted.empty:
        raise InputError(
            "No population of the fishery has a count of spawners, so there is no run to manage. Give "
            "data.escapement, or a column of spawners in data.parameters.",
            key="harvest.populations",
        )
    for name in options.vulnerability:
        _in_fishery(name, names, "harvest.vulnerability")
    candidates = options.candidates()
    for label, rule in (options.rules | candidates).items():
        key = f"harvest.rules.{label}" if label in options.rules else "harvest.search.grid"
        if isinstance(rule.function, str):
            raise InputError(f"{key}.function takes a function, so it can be set only from Python.", key=key)
        for name in rule.weakest:
            if _in_fishery(name, names, f"{key}.weakest") not in counted:
                problem = f"{key}.weakest names '{name}', which has no counts. Name a counted population."
                raise InputError(problem, key=f"{key}.weakest")
    rules = 1 + len(options.rules) + len(candidates)
    rules += len(search.RATES) + len(search.GOALS) if search.searches_by_default(options) else 0
    futures = len(names) * options.draws
    work = futures * options.years * rules * len(options.scenarios or ())
    if work > MOST_WORK or futures > _MOST_MEASURES:
        raise InputError(
            f"[harvest] is too large. Populations × futures × years × rules × scenarios is {work:,}, and may "
            f"be at most {MOST_WORK:,.0f}. Populations × futures is {futures:,}, and may be at most "
            f"{_MOST_MEASURES:,}. Lower harvest.draws, or thin out harvest.search.grid.",
            key="harvest.search.grid" if candidates else "harvest.draws",
        )


def unknown_harvest(stocks: Stocks, past: pd.DataFrame) -> Iterator[Note]:
    """For counts after the last brood whose harvest is unknown, the harvest that the curve would need."""
    log_alpha = median(stocks.parameters.log_alpha)
    beta = median(stocks.parameters.beta)
    needed = {}
    for j, name in enumerate(stocks.names.tolist()):
        years = past[past["population"] == name].set_index("year")
        parents = years.loc[years.index > stocks.memory.residuals.last_year[j], "spawners"]
        recruits = parents * np.exp(stocks.curve.log_rate(log_alpha[j], beta[j], parents.to_numpy()))
        predicted = sum(
            share * recruits.reindex(years.index - age).to_numpy()
            for age, share in enumerate(stocks.maturity[:, j], 1)
            if share
        )
        unexplained = years["exploitation_rate"].isna().to_numpy() & (predicted > 0)
        if unexplained.sum() >= _FEWEST_COUNTS:
            escaped = years["spawners"].to_numpy()[unexplained].sum() / stocks.counted_share[j]
            needed[name] = max(0.0, 1 - escaped / np.asarray(predicted)[unexplained].sum())
    if any(needed.values()):
        rates = listing(f"{percent(rate)} for {name}" for name, rate in needed.items())
        text = (
            "The counts go on after the last broods, but their harvest is unknown, so the harvest advice "
            f"cannot learn from them. To explain them, the fitted curve needs a harvest of {rates}. If less "
            "was caught, productivity has fallen and the advice is too generous. Give exploitation rates in "
            "the escapement table, or set harvest.past_rate."
        )
        yield Note(
            "warning", "benchmarks", text, code="harvest_unknown_later", fields={"needed_rates": needed}
        )

"""Try every rule in every scenario, and make the tables."""

import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nerka.analyses.forecast.total import total_run
from nerka.analyses.harvest import search
from nerka.analyses.harvest.advice import PERCENTS, advice, choices
from nerka.analyses.harvest.checks import check
from nerka.analyses.harvest.futures import Futures
from nerka.analyses.harvest.measures import measure
from nerka.analyses.harvest.stocks import Stocks
from nerka.biology.harvest_rules import Outlook
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.common.workspace import Progress
from nerka.config.harvest import NO_FISHING, USUAL_SCENARIOS, HarvestConfig, Rule
from nerka.config.load import load_config
from nerka.results.run import Run
from nerka.results.stored import config_of

STEP = "Testing harvest rules"
_SHAPE_POINTS = 200


def stocks_file(productivity: str) -> str:
    """Where a run folder keeps the populations of "long-run" or of "recent" productivity."""
    return f"harvest/{productivity}.npz"


def _checked_rates(name: str, function: Callable[[Outlook], Any], outlook: Outlook) -> Floats:
    returned = function(outlook)
    try:
        rates = np.broadcast_to(np.asarray(returned, float), outlook.forecast.shape)
    except (TypeError, ValueError):
        rates = np.full(outlook.forecast.shape, np.nan)
    if (~((rates >= 0) & (rates <= 1)) & (outlook.forecast > 0)).any():
        key = f"harvest.rules.{name}"
        raise InputError(
            f"{key}: in year {outlook.year}, the function did not return a harvest rate from 0 to 1 for "
            "every future. Return one number, or an array shaped like the forecast.",
            key=key,
        )
    return rates


def _checked(name: str, rule: Rule) -> Rule:
    if not callable(rule.function):
        return rule
    return rule.model_copy(update={"function": partial(_checked_rates, name, rule.function)})


def _measured(
    scenarios: Mapping[str, Futures],
    rules: Mapping[str, Rule],
    by_year: Collection[str],
    step: Callable[[], None],
) -> tuple[dict[str, pd.DataFrame], Floats]:
    """The tables of these rules, of which no fishing is the first, and the first scenario's next runs."""
    rows: dict[str, list[pd.DataFrame]] = {}
    first_runs = []
    for scenario, futures in scenarios.items():
        futures = replace(futures)  # its random numbers are then let go before the next scenario's
        unfished = None
        for name, rule in rules.items():
            step()
            outcome = measure(futures, rule, unfished, name in by_year)
            unfished = unfished or outcome
            keys = {"model": futures.stocks.model, "scenario": scenario, "rule": name}
            for key, table in outcome.tables.items():
                rows.setdefault(key, []).append(table.assign(**keys)[[*keys, *table]])
        first_runs.append(outcome.first_run)
    return {key: pd.concat(parts, ignore_index=True) for key, parts in rows.items()}, first_runs[0]


def _forecasts(futures: Futures, simulated: Floats, run: Run) -> Floats:
    """The next runs to give advice for: the config's, or else percentiles of the best forecast at hand."""
    if futures.options.forecasts:
        return np.array(futures.options.forecasts, float)
    stocks = futures.stocks
    due = stocks.counted & futures.has_run[futures.first + futures.next_run - 1]
    total = total_run(run, stocks.names[due].tolist())
    if total is not None and total["year"] == stocks.year + futures.next_run:
        return np.array([total[f"q{percent}"] for percent in PERCENTS])
    return np.asarray(np.percentile(simulated, PERCENTS, method="inverted_cdf"))


def trial_outputs(
    stocks: Mapping[str, Stocks],
    options: HarvestConfig,
    seed: int,
    run: Run,
    progress: Progress = lambda *_: None,
    searching: bool = True,
) -> Outputs:
    """`stocks` are those of "long-run" productivity, and of "recent" if any scenario has it."""
    base = stocks["long-run"]
    scenarios = {}
    for name, scenario in (options.scenarios or {}).items():
        source = stocks["recent"] if scenario.productivity == "recent" else base
        scenarios[name] = Futures(source, scenario, options, base.median_lower, seed)
    first = next(iter(scenarios.values()))
    if not first.has_fishery[first.first + options.first_scored - 1 :].any():
        problem = "harvest.years: the scored years all fall between the runs of a pink line. Add more years."
        raise InputError(problem, key="harvest.years")

    candidates, settings = search.candidates(options, base) if searching else ({}, {})
    rules = {NO_FISHING: Rule(rate=0)} | options.rules | candidates
    rules = {name: _checked(name, rule) for name, rule in rules.items()}
    total = (len(rules) + 1) * len(scenarios)
    done = itertools.count()

    def step() -> None:
        progress(STEP, next(done), total)

    tables, simulated = _measured(scenarios, rules, {NO_FISHING, *options.rules}, step)
    fishery = tables["harvest_fishery"]
    fishery["within_limits"] = search.within_limits(fishery, options.limits)
    contenders = {name: rules[name] for name in candidates or options.rules}
    ranked = search.ranking(fishery, list(contenders))
    if candidates:
        tables["harvest_search"] = search.search_table(settings, ranked)
    best = {name: rules[name] for name in ranked.index[ranked["best"]] if name in candidates}
    if best:  # only now is it known whose years to keep
        best_years = _measured(scenarios, best, best, step)[0]["harvest_years"]
        tables["harvest_years"] = pd.concat([tables["harvest_years"], best_years], ignore_index=True)
    progress(STEP, total, total)

    forecasts = _forecasts(first, simulated, run)
    advised = {name: rules[name] for name in [*options.rules, *best]}
    tables["harvest_advice"] = advice(advised, forecasts, first)
    goals = [rule.escapement for rule in advised.values()]
    runs = np.linspace(0, max(1.5 * forecasts.max(), 2 * max(goals, default=0), 1), _SHAPE_POINTS + 1)[1:]
    tables["harvest_shapes"] = advice(advised, runs, first)
    tables["harvest_choice"] = choices(tables, contenders, forecasts, first)
    return Outputs(tables, list(search.search_notes(settings, ranked, options)))


def try_on_run(run: Run, rules: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables of other rules, on the populations and the futures of a finished run."""
    saved = [name for name in ("long-run", "recent") if stocks_file(name) in run.manifest["files"]]
    if not saved:
        raise InputError(f"{run.path} tried no harvest rules. Add [harvest] to its config, and run it again.")
    if not rules:
        raise InputError('Give rules by name, such as {"careful": {"rate": 0.2}}.', key="harvest.rules")
    stocks = {name: Stocks.load(run._file(stocks_file(name))) for name in saved}
    config = config_of(run)
    options = config.harvest or HarvestConfig()
    usual = {name: scenario for name, scenario in USUAL_SCENARIOS.items() if scenario.productivity in saved}
    scenarios = options.scenarios or usual
    checked = load_config({"harvest": {"rules": rules}}).harvest
    options = options.model_copy(update={"rules": checked and checked.rules, "scenarios": scenarios})
    names = pd.Index(stocks["long-run"].names.tolist())
    check(options.model_copy(update={"search": None}), names, names[stocks["long-run"].counted])
    return trial_outputs(stocks, options, config.seed, run, searching=False).tables

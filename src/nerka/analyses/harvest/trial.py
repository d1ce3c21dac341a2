"""Try every rule in every scenario, and make the tables."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nerka.analyses.harvest import search
from nerka.analyses.harvest.advice import PERCENTS, advice, choices
from nerka.analyses.harvest.checks import check
from nerka.analyses.harvest.futures import Futures
from nerka.analyses.harvest.measures import Outcome, measure
from nerka.analyses.harvest.stocks import TABLE, Stocks
from nerka.biology.curves import RICKER
from nerka.biology.harvest_rules import Outlook
from nerka.common.arrays import Floats
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.common.workspace import Progress
from nerka.config import Config
from nerka.config.harvest import NO_FISHING, USUAL_SCENARIOS, HarvestConfig, Rule, Search
from nerka.config.load import load_config
from nerka.models import model_named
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


def _keyed(table: pd.DataFrame, futures: Futures, scenario: str, rule: str) -> pd.DataFrame:
    keys = pd.DataFrame({"model": futures.stocks.model, "scenario": scenario, "rule": rule}, table.index)
    return pd.concat([keys, table], axis=1)


def _forecasts(options: HarvestConfig, stocks: Stocks, simulated: Floats, run: Run) -> Floats:
    """Year 1's runs to give advice for: the config's, or else percentiles of its forecast."""
    if options.forecasts:
        return np.array(options.forecasts, float)
    return np.asarray(np.percentile(simulated, PERCENTS, method="inverted_cdf"))


class _Trial:
    """Runs rules through the scenarios, and gathers the rows of each table."""

    def __init__(self, scenarios: Mapping[str, Futures], run: Run, progress: Callable[[int], None]) -> None:
        self._scenarios = scenarios
        self._progress = progress
        self._done = 0
        self._rows: dict[str, list[pd.DataFrame]] = {}
        self.first_runs: dict[str, Floats] = {}
        self._red_today = []
        if "assessment" in run.tables:
            self._red_today = list(run.assessment.query("status == 'red'")["population"])

    def _outcomes(
        self, futures: Futures, rules: Mapping[str, Rule], by_year: set[str]
    ) -> Iterator[tuple[str, Outcome]]:
        red_today = np.isin(futures.stocks.names, self._red_today)
        unfished = None
        for name, rule in rules.items():
            self._progress(self._done)
            outcome = measure(futures, rule, red_today, unfished, name in by_year)
            unfished = unfished or outcome
            self._done += 1
            yield name, outcome

    def add(self, rules: Mapping[str, Rule], by_year: set[str], measured: bool = True) -> None:
        """Add these rules' rows. If they are `measured`, no fishing must come first."""
        for scenario, futures in self._scenarios.items():
            futures = replace(futures)  # its random numbers are then let go before the next scenario's
            for name, outcome in self._outcomes(futures, rules, by_year):
                tables = {"harvest_years": outcome.years, "harvest_fishery_years": outcome.fishery_years}
                if measured:
                    tables["harvest"] = outcome.populations
                    tables["harvest_fishery"] = pd.DataFrame(
                        [{"control": rules[name].control} | outcome.fishery]
                    )
                for key, table in tables.items():
                    if table is not None:
                        self._rows.setdefault(key, []).append(_keyed(table, futures, scenario, name))
                self.first_runs[scenario] = outcome.first_run

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables so far."""
        return {key: pd.concat(rows, ignore_index=True) for key, rows in sorted(self._rows.items())}


def trial_outputs(
    stocks: Mapping[str, Stocks],
    options: HarvestConfig,
    config: Config,
    run: Run,
    progress: Progress = lambda *_: None,
    searching: bool = True,
) -> Outputs:
    """`stocks` are those of "long-run" productivity, and of "recent" if any scenario has it."""
    base = stocks["long-run"]
    scenarios = {}
    for name, scenario in (options.scenarios or {}).items():
        source = stocks["recent"] if scenario.productivity == "recent" else base
        curve = RICKER if source.model == TABLE else model_named(source.model, config).curve
        scenarios[name] = Futures(source, curve, scenario, options, base.median_lower, config.seed)
    first_name, first = next(iter(scenarios.items()))
    if not first.has_fishery[first.first + options.first_scored - 1 :].any():
        problem = "harvest.years: the scored years all fall between the runs of a pink line. Add more years."
        raise InputError(problem, key="harvest.years")

    candidates = search.candidates(options, base.median_smsy[base.counted].sum()) if searching else {}
    settings = {name: keys for name, (_, keys) in candidates.items()}
    rules = (
        {NO_FISHING: Rule(rate=0)} | options.rules | {name: rule for name, (rule, _) in candidates.items()}
    )
    rules = {name: _checked(name, rule) for name, rule in rules.items()}
    total = (len(rules) + bool(candidates)) * len(scenarios)
    trial = _Trial(scenarios, run, lambda done: progress(STEP, done, total))
    trial.add(rules, {NO_FISHING, *options.rules})

    limits = (options.search or Search()).limits
    fishery = trial.tables()["harvest_fishery"]
    fishery["within_limits"] = search.within_limits(fishery, limits)
    contenders = {name: rules[name] for name in candidates or options.rules}
    ranked = search.ranking(fishery, list(contenders))
    best = {name: rules[name] for name in ranked.index[ranked["best"]] if name in candidates}
    trial.add(best, set(best), measured=False)
    progress(STEP, total, total)

    tables = trial.tables() | {"harvest_fishery": fishery}
    if candidates:
        tables["harvest_search"] = search.search_table(settings, ranked)
    forecasts = _forecasts(options, base, trial.first_runs[first_name], run)
    advised = {name: rules[name] for name in [*options.rules, *best]}
    tables["harvest_advice"] = advice(advised, forecasts, first)
    goals = [rule.escapement for rule in advised.values()]
    runs = np.linspace(0, max(1.5 * forecasts.max(), 2 * max(goals, default=0), 1), _SHAPE_POINTS + 1)[1:]
    tables["harvest_shapes"] = advice(advised, runs, first)
    tables["harvest_choice"] = choices(tables, contenders, forecasts, first, list(limits))
    notes = list(search.search_notes(settings, ranked, search.searches_by_default(options)))
    return Outputs(tables, [*search.unprotected(tables["harvest"], limits), *notes])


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
    scenarios = options.scenarios or {
        name: x for name, x in USUAL_SCENARIOS.items() if x.productivity in saved
    }
    checked = load_config({"harvest": {"rules": rules}}).harvest
    options = options.model_copy(update={"rules": checked and checked.rules, "scenarios": scenarios})
    names = pd.Index(stocks["long-run"].names.tolist())
    check(options.model_copy(update={"search": None}), names, names[stocks["long-run"].counted])
    return trial_outputs(stocks, options, config, run, searching=False).tables

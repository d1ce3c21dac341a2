"""Harvest rules in closed loop: how many fish may be taken?"""

from dataclasses import dataclass

import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.harvest import checks
from nerka.analyses.harvest.recent import BASE_ONLY, best_problem, fit_recent, recent_problems, without_recent
from nerka.analyses.harvest.stocks import TABLE, Source, stated_spawners, stocks_of
from nerka.analyses.harvest.trial import stocks_file, trial_outputs
from nerka.analyses.projection.start import known_broods, old_starts
from nerka.biology.replacement import DOUBTFUL
from nerka.common.arrays import Floats
from nerka.common.errors import InputError, listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.config.harvest import USUAL_SCENARIOS, HarvestConfig
from nerka.inputs.later_broods import past_years
from nerka.inputs.maturity import age_shares, assumed, life_histories
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Latent
from nerka.models.rows import states_of
from nerka.results.run import Run
from nerka.tables.refusal import find_name

_USUAL_MODELS = ("state_space", "m5_ar1")


@dataclass(frozen=True)
class Prepared:
    """`options` has its scenarios filled in. `recent` has the inputs of the time-varying models."""

    options: HarvestConfig
    model: str
    names: pd.Index
    recent: list[Problem]


def model_needed(config: Config, fitted: list[str]) -> str | None:
    """The model that [harvest] simulates from, which must then be fitted. None if it needs no fit."""
    if config.harvest is None or config.data.parameters:
        return None
    return config.harvest.model or next((name for name in _USUAL_MODELS if name in fitted), _USUAL_MODELS[-1])


def _names(options: HarvestConfig, inputs: Inputs) -> pd.Index:
    known = inputs.dataset.populations.index
    where = "any table, or is not selected"
    if table := inputs.dataset.tables.get("parameters"):
        known = pd.Index(table.frame["population"].unique()).intersection(known, sort=False)
        where = table.label
    key = "harvest.populations" if options.populations else "report.populations"
    if not (named := options.populations or inputs.config.report.populations):
        return known
    chosen = [find_name(name, known, f"{key} names '{name}', which is not in {where}", key) for name in named]
    return known[known.isin(chosen)]


def _table_ages(inputs: Inputs) -> dict[str, dict[int, float]]:
    """The ages in each population's first row of data.parameters, for those that have any."""
    if (table := inputs.dataset.tables.get("parameters")) is None:
        return {}
    first = table.frame.drop_duplicates("population").set_index("population")
    shares = first[list(table.spread)].astype(float).T.groupby(table.spread).sum()
    return {name: ages[ages > 0].to_dict() for name, ages in shares.items() if ages.any()}


def _maturity(options: HarvestConfig, names: pd.Index, inputs: Inputs, source: Source) -> Floats:
    """harvest.ages, or else the table's or the model's own, or else each population's usual ones."""
    ages = {name: history.ages for name, history in life_histories(inputs.dataset, names).items()}
    ages |= _table_ages(inputs)
    if source.problem and (states := states_of(source.problem, source.groups[0])):
        estimated = zip(source.problem.populations.index, states.maturity.T, strict=True)
        ages |= {name: dict(enumerate(shares, 1)) for name, shares in estimated}
    return age_shares(options.ages or ages[name] for name in names)


def _counted(names: pd.Index, inputs: Inputs) -> pd.Index:
    return names[names.isin([*known_broods(inputs.dataset)["population"], *stated_spawners(inputs).index])]


def prepare(inputs: Inputs) -> Prepared | None:
    """Raise InputError for a rule, a name or a scenario that cannot be run."""
    config = inputs.config
    if config.harvest is None and config.data.parameters is None:
        return None
    options = config.harvest or HarvestConfig()
    model = model_needed(config, list(inputs.problems)) or TABLE
    if model == TABLE and options.model:
        problem = "harvest.model and data.parameters each give the curves. Remove one."
        raise InputError(problem, key="harvest.model")
    if model != TABLE and not inputs.problems:
        problem = "[harvest] needs a spawner-recruit curve. Under [data], give brood, runs or parameters."
        raise InputError(problem, key="harvest")
    scenarios = options.scenarios or (BASE_ONLY if model == TABLE else USUAL_SCENARIOS)
    options = options.model_copy(update={"scenarios": scenarios})
    names = _names(options, inputs)
    checks.check(options, names, _counted(names, inputs))
    recent = []
    if any(scenario.productivity == "recent" for scenario in scenarios.values()):
        try:
            recent = recent_problems(options, model, inputs)
        except InputError as error:
            options = without_recent(options, str(error), inputs, inputs.outputs.notes)
    if model == TABLE or not isinstance(model_of(inputs.problems[model]), Latent):
        unknown = names.difference(list(_table_ages(inputs)))
        inputs.outputs.notes += assumed("harvest.ages", options.ages, inputs.dataset, unknown)
    inputs.outputs.notes += old_starts("The harvest rules start", known_broods(inputs.dataset), names)
    return Prepared(options, model, names, recent)


def _refuse_withheld(run: Run, model: str, names: pd.Index) -> None:
    """A prior can hide that a population may not replace itself, and so make any harvest look safe."""
    rows = run.table("replacement")
    hides = (rows["model"] == model) & rows["population"].isin(names) & (rows["cut_off"] >= DOUBTFUL)
    if hidden := list(rows.loc[hides, "population"]):
        raise InputError(
            f"harvest.model is {model}, which withholds the status of {listing(hidden, 10)}: its prior hides "
            "that they may not be replacing themselves. Remove the key, or name a model such as m5_ar1.",
            key="harvest.model",
        )


def compute(prepared: Prepared, inputs: Inputs, results: Results) -> Outputs:
    """Set up the populations, save them for `nerka.try_rules`, and try the config's rules."""
    options = prepared.options
    run = results.run
    outputs = Outputs()
    if prepared.model == TABLE:
        source = Source.of_table(inputs)
    else:
        _refuse_withheld(run, prepared.model, prepared.names)
        groups = (run.posterior(prepared.model), run.predictions(prepared.model))
        source = Source(inputs.problems[prepared.model], [group for group in groups if group])
    names = prepared.names[prepared.names.isin(source.usable)]
    if left_out := list(prepared.names.difference(names)):
        text = (
            f"The harvest rules leave out {listing(left_out)}: with no broods and no habitat estimate, "
            f"{prepared.model} gives no capacity. The advice does not protect them."
        )
        outputs.warn(text, "benchmarks", code="harvest_left_out", populations=left_out)
        checks.check(options, names, _counted(names, inputs))
    if uncounted := list(names.difference(_counted(names, inputs))):
        text = (
            f"There are no counts for {listing(uncounted)}, so the harvest rules start each at half of Smax. "
            "Each is fished and scored, but is no part of the forecast or of the fishery's catch."
        )
        fields = {"populations": uncounted}
        outputs.notes.append(Note("info", "status", text, code="harvest_uncounted", fields=fields))
    maturity = _maturity(options, names, inputs, source)
    red_today = []
    if "assessment" in run.tables:
        red_today = list(run.assessment.query("status == 'red'")["population"])
    stocks = {"long-run": stocks_of(source, names, maturity, inputs, red_today, "long-run")}
    if prepared.recent:
        recent = fit_recent(best_problem(prepared.recent, names, run), inputs, results, outputs.notes)
        if lacking := list(names.difference(recent.usable)):
            reason = f"There are no broods for {listing(lacking)}."
            options = without_recent(options, reason, inputs, outputs.notes)
        else:
            stocks["recent"] = stocks_of(recent, names, maturity, inputs, red_today, "recent")
    for productivity, populations in stocks.items():
        populations.save(results.draft.file(stocks_file(productivity)))

    outputs.add(trial_outputs(stocks, options, inputs.config.seed, run, results.workspace.progress))
    if inputs.dataset.counts is not None:
        past = past_years(inputs.dataset, inputs.config, options.past_rate)
        past = past[past["population"].isin(names)]
        outputs.tables["harvest_past"] = past.assign(catch=past["run"] * past["exploitation_rate"])
        if source.problem:
            fitted = past[past["population"].isin(source.problem.populations.index)]
            outputs.notes += checks.unknown_harvest(stocks["long-run"], fitted)
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, posterior=False)

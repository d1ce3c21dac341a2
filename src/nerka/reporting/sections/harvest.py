"""How many fish may be taken: the rules that were tried, and what came of each."""

from functools import partial

import pandas as pd

from nerka.analyses.harvest.search import ranking
from nerka.common.errors import count, listing
from nerka.common.numbers import three_digits
from nerka.config.harvest import NO_FISHING, RISKS
from nerka.figures.harvest import future_panels, risk_panels, rule_panels
from nerka.reporting.blocks import Block, Grid, Heading, Picture, Section, Text
from nerka.results.harvest_advice import chosen_rule, in_scenario, options_of
from nerka.results.run import Run

ORDER = 37

_SHARES = {"p_red": "Red", "added_red": "Added by fishing", "p_green": "Green", "p_extinct": "Lost"}
_MOST_RULES = 60  # in the decision table
_MOST_SCENARIOS = 3  # drawn through time


def _method(run: Run) -> Text:
    options = options_of(run)
    fishery = run.table("harvest_fishery")
    models = fishery.drop_duplicates("scenario")
    sources = listing(
        f"{'the table of parameters' if row.model == 'parameters' else row.model} "
        f"{in_scenario(row.scenario, options)}"
        for row in models.itertuples()
    )
    return Text(
        f"Each of {count(fishery['rule'].nunique(), 'rule')} was tested on the same {options.draws:,} "
        f"futures of {options.years} years, from {sources}. A rule sees a forecast of the whole run, whose "
        f"error has an sd of {options.forecast_sd:g} on the log scale, and the fishery misses its rate by an "
        f"sd of {options.harvest_sd:g} in logits. A year is red when its spawners are below the lower "
        "benchmark. A rule is within a limit if its risk is at least two standard errors below it. The best "
        "rule has the highest median catch of those that are within the limits in every scenario. The "
        "futures have no losses on the way upriver, and the curves are never refitted."
    )


def _decisions(run: Run) -> Grid:
    """Rules by scenario: those that pass, from the largest catch, and then the rest from the smallest."""
    fishery = run.table("harvest_fishery")
    ranked = ranking(fishery, list(fishery["rule"].unique()))
    ranked = ranked.sort_values("catch")
    shown = pd.concat([ranked[ranked["passes"]][::-1], ranked[~ranked["passes"]]]).head(_MOST_RULES)
    columns = {"Rule": shown.index.to_series(), "Within the limits": shown["passes"]}
    risks = list(dict.fromkeys([*options_of(run).limits, "p_any_extinct"]))
    for scenario, rows in fishery.set_index("rule").groupby("scenario", sort=False):
        columns[f"{scenario}: catch"] = rows["catch_q50"].map(three_digits)
        columns |= {f"{scenario}: {risk} (%)": 100 * rows[risk] for risk in risks}
    meanings = " ".join(f"{risk} is the {RISKS[risk]}." for risk in risks)
    caption = f"The decision table. Catch is the median, in fish a year. {meanings}"
    return Grid(pd.DataFrame(columns, shown.index), caption)


def _populations(run: Run) -> Grid:
    rule = chosen_rule(run) or NO_FISHING
    rows = run.table("harvest").query("rule == @rule").sort_values(["added_red", "p_red"], ascending=False)
    columns = {"Population": rows["population"], "Scenario": rows["scenario"]}
    columns |= {f"{header} (%)": (100 * rows[name]).round(1) for name, header in _SHARES.items()}
    columns |= {name.capitalize(): rows[f"{name}_q50"].map(three_digits) for name in ("spawners", "catch")}
    caption = (
        f"Each population under {rule}: its shares of red and green years, its chance of being lost, and its "
        "median spawners and catch. A dash means that it does not recover in half of the futures."
    )
    return Grid(pd.DataFrame(columns | {"Years to recover": rows["recovery_years"]}), caption)


def build(run: Run) -> Section | None:
    """The evidence behind the advice, which the summary gives."""
    if "harvest_choice" not in run.tables:
        return None
    caption = "Each rule's catch against its risk. The best rule must be within the limit in every scenario."
    blocks: list[Block] = [
        _method(run),
        Picture("harvest-risk", partial(risk_panels, run), caption),
        _decisions(run),
    ]
    if len(advice := run.table("harvest_advice")) and not run.table("harvest_choice").at[0, "all_red"]:
        advice["harvest_rate"] = (100 * advice["harvest_rate"]).round(1)
        grid = advice.set_axis(["Rule", "Forecast run", "Harvest rate (%)", "Catch", "Escapement"], axis=1)
        blocks += [
            Heading("Next year"),
            Grid(grid, "What each rule allows next year, in fish, at each forecast.", {"Catch": 0}),
            Picture("harvest-rules", partial(rule_panels, run), "The harvest rate that each rule asks for."),
        ]
    blocks += [Heading("The years after"), _populations(run)]
    for scenario in run.table("harvest_fishery")["scenario"].unique()[:_MOST_SCENARIOS]:
        when = in_scenario(scenario, options_of(run))
        caption = f"Spawners and catch {when}: medians, in bands that hold 80% of futures."
        blocks.append(Picture(f"harvest-{scenario}", partial(future_panels, run, None, scenario), caption))
    return Section("Harvest rules", blocks, own_populations=True)

"""What harvest rules ask for, and what comes of them."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nerka.common.arrays import Floats
from nerka.common.errors import InputError, require_among
from nerka.config.harvest import NO_FISHING, RISKS, Search
from nerka.figures import style
from nerka.figures.chart import Chart, Mark, Panels, Scale, segment
from nerka.figures.drawing import panels_figure
from nerka.results.harvest_advice import chosen_rule, in_scenario, options_of
from nerka.results.run import Run

_HEIGHT = 210
_PAST = 30  # years
_PAST_COLUMNS = ["population", "year", "spawners", "catch"]
_MOST_LABELLED = 8


def _xy(rows: pd.DataFrame, x: str, y: str) -> tuple[Floats, Floats]:
    return rows[x].to_numpy(float), rows[y].to_numpy(float)


def rule_panels(run: Run) -> Panels:
    """One chart for each of the user's rules, and for the best candidate."""
    rules = options_of(run).rules | options_of(run).candidates()
    advice = run.table("harvest_advice").groupby("rule")
    charts = []
    for name, shape in run.table("harvest_shapes").groupby("rule", sort=False):
        rule = rules.get(name)
        if rule and rule.weakest and isinstance(rule.rate, tuple):
            ratios, rates = np.transpose(rule.rate)
            axis = Scale("Weakest spawners / lower benchmark", 0, ratios[-1] + 1)
            x = np.concatenate([[0], ratios, [axis.high]])
            marks = [Mark("line", x, np.interp(x, ratios, rates), style.BLUE)]
        else:
            axis = Scale("Forecast run (fish)", 0, shape["forecast"].max(), "fish")
            next_year = _xy(advice.get_group(name), "forecast", "harvest_rate")
            marks = [
                Mark("line", *_xy(shape, "forecast", "harvest_rate"), style.BLUE),
                Mark("points", *next_year, style.ORANGE, "Next year's forecasts"),
            ]
        charts.append(Chart("", name, axis, Scale("Harvest rate", 0, 1, "percent"), marks))
    if not charts:
        raise InputError("The run has no rule to draw, since it gave none and its search found none safe.")
    return Panels(charts, [1] * min(len(charts), 3), 150)


def _through_time(title: str, name: str, past: pd.Series, future: pd.DataFrame, rule: str) -> Chart:
    """`name` is spawners or catch, and `past` its values by year."""
    start = future["year"].min()
    past = past.dropna()[lambda values: values.index >= start - _PAST]
    marks = []
    for shown, colour in {NO_FISHING: style.GREY, rule: style.BLUE}.items():
        rows = future[(future["rule"] == shown) & (future["spawners_q90"] > 0)]  # a pink line skips years
        if name == "spawners" or shown == rule:
            upper = rows[f"{name}_q90"].to_numpy()
            marks.append(Mark("band", *_xy(rows, "year", f"{name}_q10"), colour, top=upper))
            marks.append(Mark("line", *_xy(rows, "year", f"{name}_q50"), colour, shown))
    if len(past):
        marks.append(Mark("line", past.index.to_numpy(float), past.to_numpy(), style.INK, width=0.8))
        marks.append(Mark("cloud", past.index.to_numpy(float), past.to_numpy(), style.INK, "Counted"))
    top = 1.05 * max(1, *past, future.loc[future["rule"].isin([NO_FISHING, rule]), f"{name}_q90"].max())
    years = Scale("Year", min([start, *past.index]) - 1, future["year"].max() + 1, "year")
    return Chart("", title, years, Scale(f"{name.capitalize()} (fish)", 0, top, "fish"), marks)


def future_panels(
    run: Run, rule: str | None = None, scenario: str | None = None, populations: Sequence[str] | None = None
) -> Panels:
    """A row for each population: by default, the one with most fish and the one that limits the harvest."""
    each = run.table("harvest_years")
    rules = list(each["rule"].unique())
    rule = rule or chosen_rule(run) or rules[-1]
    require_among(rule, rules, f"harvest_years.csv has no rule '{rule}'")
    scenarios = list(each["scenario"].unique())
    scenario = require_among(scenario or scenarios[0], scenarios, f"There is no scenario '{scenario}'")
    each = each[each["scenario"] == scenario]
    past = run.table("harvest_past") if "harvest_past" in run.tables else pd.DataFrame(columns=_PAST_COLUMNS)
    largest = each.at[each["spawners_q50"].idxmax(), "population"]
    usual = dict.fromkeys([largest, run.table("harvest_choice").at[0, "limiting_population"]])
    charts = []
    for name in [populations] if isinstance(populations, str) else populations or usual:
        require_among(name, each["population"].unique(), f"The fishery has no population '{name}'")
        counts = past[past["population"] == name].set_index("year")
        future = each[each["population"] == name]
        charts += [_through_time(name, fish, counts[fish], future, rule) for fish in ("spawners", "catch")]
    return Panels(charts, [1, 1], _HEIGHT)


def risk_panels(run: Run) -> Panels:
    """One chart for each limit in each scenario."""
    options = options_of(run)
    fishery = run.table("harvest_fishery")
    best = chosen_rule(run)
    catch = Scale("Median catch (fish a year)", 0, 1.1 * max(1, fishery["catch_q50"].max()), "fish")
    named = options.rules if len(options.rules) <= _MOST_LABELLED else {}
    charts = []
    for risk, limit in (options.limits or Search().limits).items():
        highest = 1.25 * max(limit, fishery[risk].max(), 0.01)
        label = RISKS[risk].capitalize()
        axis = Scale(label, min(0, fishery[risk].min()) - 0.02 * highest, highest, "percent")
        for scenario, rows in fishery.groupby("scenario", sort=False):
            points = partial(_xy, x=risk, y="catch_q50")
            within = rows["within_limits"]
            labelled = rows[rows["rule"].isin([best, *named])]
            marks = [
                segment((limit, limit), (0, catch.high), style.STATUS["red"], "dashed", "Limit"),
                Mark("symbols", *points(rows[within]), style.BLUE, "Within the limits", radius=4),
                Mark("symbols", *points(rows[~within]), style.GREY, "Beyond them", radius=4, shape="^"),
                Mark("rings", *points(rows[rows["rule"] == best]), style.INK, "Best in all scenarios"),
                Mark("words", *points(labelled), words=[f"\u2002{name}" for name in labelled["rule"]]),
            ]
            title = f"Catch and risk {in_scenario(scenario, options)}"
            charts.append(Chart("", title, axis, catch, [mark for mark in marks if len(mark.x)]))
    return Panels(charts, [1] * min(len(charts), 2), _HEIGHT)


def plot_harvest_rules(run: Run) -> Figure:
    """The harvest rate that each of the user's rules, and the best candidate, asks for at each forecast."""
    return panels_figure(rule_panels(run))


def plot_harvest_futures(
    run: Run, rule: str | None = None, scenario: str | None = None, populations: Sequence[str] | None = None
) -> Figure:
    """Spawners and catch through time under a rule, by default the best, joined to the past."""
    return panels_figure(future_panels(run, rule, scenario, populations))


def plot_harvest_risk(run: Run) -> Figure:
    """Each rule's catch against its risk, with the limit and the best rule marked."""
    return panels_figure(risk_panels(run))

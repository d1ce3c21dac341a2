"""The harvest advice in words. The terminal and the report both take it from here. It reads only tables."""

import math
from collections.abc import Iterator

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.numbers import chance, fish, percent
from nerka.config.harvest import MOSTLY, NO_FISHING, RISKS, USUAL_SCENARIOS, HarvestConfig, Scenario
from nerka.results.stored import StoredRun, config_of

_NAMED = 3  # populations in a sentence


def options_of(run: StoredRun) -> HarvestConfig:
    """The run's [harvest], which a table of parameters need not have."""
    return config_of(run).harvest or HarvestConfig()


def chosen_rule(run: StoredRun) -> str | None:
    """The best rule within the limits in every scenario, if there is one."""
    rule = run.table("harvest_choice").at[0, "rule"]
    return None if pd.isna(rule) else str(rule)


def in_scenario(name: str, options: HarvestConfig) -> str:
    """A scenario as a phrase, such as "with recent productivity"."""
    scenario = (options.scenarios or USUAL_SCENARIOS)[name]
    if scenario == Scenario(productivity=scenario.productivity):
        return f"with {scenario.productivity} productivity"
    return f"in the scenario '{name}'"


def _share(value: float) -> str:
    return f"{100 * value:.1f}%" if 0.0005 < value < 0.095 else percent(max(value, 0))


def _rule(choice: pd.Series) -> str:
    return str(choice["rule"]) if pd.isna(choice["action"]) else f"{choice['rule']}: to {choice['action']}"


class _Advice:
    """Each public method gives the sentences that answer one question."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run
        self.options = options_of(run)
        self.choices = run.table("harvest_choice")
        self.choice = self.choices.iloc[0]
        self.each = run.table("harvest")
        self.scenarios = list(self.each["scenario"].unique())
        self.rule = chosen_rule(run)
        self.horizon = count(self.options.years, "year")

    def _when(self, scenario: str) -> str:
        return f" {in_scenario(scenario, self.options)}" if len(self.scenarios) > 1 else ""

    def _next(self) -> str:
        return "next year" if self.choice["year"] == 1 else f"in {self.choice['year']}"

    def _limits(self) -> str:
        limits = self.options.limits
        each = "; and ".join(f"{100 * limit:g}% for the {RISKS[name]}" for name, limit in limits.items())
        return f"The limit is {each}." if limits else "No limit is set."

    def _risk(self) -> str:
        choice = self.choice
        return (
            f"red in {_share(choice['p_red'])} of years{self._when(choice['limiting_scenario'])}, against "
            f"{_share(choice['p_red'] - choice['added_red'])} with no fishing"
        )

    def alarms(self) -> Iterator[str]:
        """No rule is safe, or a population is red whatever the fishery does."""
        if self.rule is None and not self.choice["all_red"]:
            yield f"No harvest rule that was tried is safe, so none is advised. {self._limits()}"
            yield f"Under the most cautious one, {self.choice['limiting_population']} is {self._risk()}."
        red = self.each[(self.each["rule"] == NO_FISHING) & (self.each["p_red"] > MOSTLY)]
        for scenario, rows in red.drop_duplicates("population").groupby("scenario", sort=False):
            names = rows.sort_values("p_red", ascending=False)["population"]
            yield (
                f"Even with no fishing, {listing(names, _NAMED + 1)} {'is' if len(names) == 1 else 'are'} "
                f"red in most of the next {self.horizon}{self._when(scenario)}."
            )
        if self.choice["all_red"]:
            yield "The risk limit cannot then tell a safe rule from a ruinous one, so no catch is advised."
        elif self.rule and len(red):
            worst = red.loc[red["p_red"].idxmax()]
            fished = self.each.set_index(["scenario", "rule", "population"])["spawners_q50"]
            yield (
                f"The rule below leaves {worst['population']} "
                f"{fish(fished[worst['scenario'], self.rule, worst['population']])} spawners a year"
                f"{self._when(worst['scenario'])}, against {fish(worst['spawners_q50'])} with no fishing."
            )

    def _catch(self) -> Iterator[str]:
        choice = self.choice
        when = self._next().capitalize()
        rows = self.run.table("harvest_advice").query("rule == @self.rule").sort_values("forecast")
        if not rows["catch"].any():
            yield f"{when}, it allows no catch, even from a forecast run of {fish(rows['forecast'].max())}."
            return
        if choice["catch"]:
            yield (
                f"{when}, it allows a catch of {fish(choice['catch'])} fish, which is "
                f"{percent(choice['harvest_rate'])} of a forecast run of {fish(choice['forecast'])}."
            )
        else:
            yield f"{when}, it allows no catch from a forecast run of {fish(choice['forecast'])}."
            rows = rows[rows["catch"] > 0]
        ends = {fish(row.forecast): fish(row.catch) for row in rows.iloc[[0, -1]].itertuples()}
        ends.pop(fish(choice["forecast"]), None)
        if ends:
            yield " ".join(f"From a run of {run} it allows {catch}." for run, catch in ends.items())

    def best(self) -> Iterator[str]:
        """The rule, next year's catch, and the population that limits it."""
        if self.rule is None:
            return
        choice = self.choice
        yield f"The best harvest rule within the risk limit is {_rule(choice)}."
        yield from self._catch()
        closed = self.run.table("harvest_fishery").query("rule == @self.rule")["p_closed"].max()
        if closed >= 0.1:
            yield f"It closes the fishery in up to {percent(closed)} of years."
        role = "limits the harvest" if choice["limit_binds"] else "is the most at risk"
        yield f"{choice['limiting_population']} {role}: under this rule it is {self._risk()}."
        yield self._limits()

    def by_scenario(self) -> Iterator[str]:
        """How the answer would differ if only one scenario were believed."""
        if len(self.scenarios) == 1 or self.choice["all_red"]:
            return
        for _, choice in self.choices.iloc[1:].iterrows():
            judged = f"Judged only{self._when(choice['scenario'])}"
            if pd.isna(choice["rule"]):
                reason = ", since every population is red anyway" if choice["all_red"] else ""
                yield f"{judged}, no rule is safe{reason}."
                continue
            outcome = f"{fish(choice['mean_catch'])} fish a year in the long run"
            if choice["rule"] == self.rule:
                yield f"{judged}, the best rule is the same, and it gives {outcome}."
            else:
                catch = f"{fish(choice['catch'])} {self._next()}"
                yield f"{judged}, the best rule would be {_rule(choice)}. That gives {outcome}, and {catch}."
                yield from self._unsafe(choice["rule"])

    def _unsafe(self, rule: str) -> Iterator[str]:
        """Lest the best rule of one scenario be taken for advice."""
        rows = self.run.table("harvest_fishery").query("rule == @rule and not within_limits")
        if len(rows):
            yield f"But it breaks the limit{self._when(rows['scenario'].iloc[0])}, so it is not advised."

    def _years(self, number: float) -> str:
        return f"over {self.horizon}" if math.isinf(number) else count(int(number), "year")

    def recovery(self) -> Iterator[str]:
        """The slowest populations' median years to recovery, and the greatest chance of losing any."""
        rule = self.rule or NO_FISHING
        under = "Under the advised rule" if self.rule else "Unfished"
        rebuilding = False
        for scenario, rows in self.each.groupby("scenario", sort=False):
            years = rows.pivot(index="population", columns="rule", values="recovery_years").fillna(math.inf)
            slow = years[years[rule] > 0].sort_values(rule, ascending=False, kind="stable")
            parts = []
            for name, row in slow.head(_NAMED).iterrows():
                unfished = f" ({self._years(row[NO_FISHING])} with no fishing)"
                aside = "" if row[NO_FISHING] == row[rule] else unfished
                parts.append(f"{self._years(row[rule])} for {name}{aside}")
            if len(slow) > _NAMED:
                parts.append(f"at most that for {count(len(slow) - _NAMED, 'other')}")
            if parts:
                rebuilding = True
                yield f"{under}{self._when(scenario)}, recovery to green takes {listing(parts)}."
        if not rebuilding:
            yield "No population has to rebuild: the mean of each one's last generation is green."
        lost = self.run.table("harvest_fishery").groupby("rule")["p_any_extinct"].max()
        text = f"The chance that any population is lost within {self.horizon} is {chance(lost[rule])}"
        if lost[rule] >= 0.01:
            likeliest = self.each.loc[self.each.loc[self.each["rule"] == rule, "p_extinct"].idxmax()]
            text += f" ({chance(lost[NO_FISHING])} with no fishing)" if self.rule else ""
            text += f", and is greatest for {likeliest['population']}{self._when(likeliest['scenario'])}"
        yield f"{text}."


def sentences(run: StoredRun) -> list[str]:
    """The advice in short paragraphs, with any bad news first. It is empty if no rules were tried."""
    if "harvest_choice" not in run.tables:
        return []
    advice = _Advice(run)
    paragraphs = (advice.alarms(), advice.best(), advice.by_scenario(), advice.recovery())
    return [text for paragraph in paragraphs if (text := " ".join(paragraph))]

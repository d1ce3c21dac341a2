"""The harvest advice in words. The terminal and the report both take it from here. It reads only tables."""

from collections.abc import Iterator

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.numbers import chance, percent, significant
from nerka.config.harvest import NO_FISHING, USUAL_SCENARIOS, HarvestConfig, Scenario, Search
from nerka.results.stored import StoredRun, config_of

RISKS = {
    "worst_added_red": "red years that fishing adds for the worst-hit population",
    "worst_red": "red years of the worst-off population",
    "share_red": "red years, over all populations",
    "p_any_extinct": "chance that any population is lost",
    "p_closed": "years with the fishery closed",
    "p_short": "years with less than the needed catch",
    "catch_change": "change in catch from year to year",
}
_NAMED = 4  # populations in a sentence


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


def _fish(number: float) -> str:
    return significant(number) if number >= 100 else f"{number:.0f}"


def _share(value: float) -> str:
    return f"{100 * value:.1f}%" if 0 < value < 0.095 else percent(value)


def _rule(choice: pd.Series) -> str:
    return str(choice["rule"]) if pd.isna(choice["action"]) else f"to {choice['action']} ({choice['rule']})"


class _Advice:
    """Each method gives the sentences that answer one question."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run
        self.options = options_of(run)
        self.choices = run.table("harvest_choice")
        self.choice = self.choices.iloc[0]
        self.rule = chosen_rule(run)
        self.each = run.table("harvest")
        self.scenarios = list(self.each["scenario"].unique())

    def _when(self, scenario: str) -> str:
        return f" {in_scenario(scenario, self.options)}" if len(self.scenarios) > 1 else ""

    def _limits(self) -> str:
        limits = (self.options.search or Search()).limits
        each = listing(f"{100 * limit:g}% on the {RISKS[name]}" for name, limit in limits.items())
        return f"The limit is {each}." if limits else "No limit is set."

    def _risk(self) -> str:
        choice = self.choice
        return (
            f"it is red in {_share(choice['p_red'])} of years{self._when(choice['limiting_scenario'])}, "
            f"against {_share(choice['p_red'] - choice['added_red'])} with no fishing"
        )

    def alarms(self) -> Iterator[str]:
        """No rule is safe, or a population is red whatever the fishery does."""
        if self.rule is None:
            yield (
                f"No harvest rule that was tried is safe, so no catch is advised. "
                f"{self._limits()} Under the most cautious rule, {self.choice['limiting_population']} is "
                f"most at risk: {self._risk()}."
            )
        said: set[str] = set()
        red = self.each[(self.each["rule"] == NO_FISHING) & (self.each["p_red"] > 0.5)]
        for scenario, rows in red.groupby("scenario", sort=False):
            if names := [name for name in rows.sort_values("p_red")["population"][::-1] if name not in said]:
                yield (
                    f"Even with no fishing, {listing(names, _NAMED)} {'is' if len(names) == 1 else 'are'} "
                    f"red in most of the next {self.options.years} years{self._when(scenario)}. The limit "
                    "on added risk does not protect a population that is red anyway."
                )
                said.update(names)

    def best(self) -> Iterator[str]:
        """The rule, next year's catch, and the population that limits it."""
        if self.rule is None:
            return
        choice = self.choice
        yield f"The best harvest rule within the risk limit is {_rule(choice)}. {self._limits()}"
        year = "Next year" if choice["year"] == 1 else f"In {choice['year']}"
        rows = self.run.table("harvest_advice").query("rule == @self.rule").sort_values("forecast")
        if not rows["forecast"].any():
            yield f"{year} no run is due. Set harvest.forecasts for the catch of a later run."
        else:
            text = (
                f"{year}, that is a catch of {_fish(choice['catch'])} fish, or "
                f"{percent(choice['harvest_rate'])} of a forecast run of {_fish(choice['forecast'])}."
            )
            others = rows.iloc[[0, -1]].query("forecast != @choice.forecast")
            cases = [f"{_fish(row.catch)} from a run of {_fish(row.forecast)}" for row in others.itertuples()]
            yield f"{text} It is {listing(cases)}." if cases else text
        yield f"{choice['limiting_population']} limits the harvest: under this rule {self._risk()}."

    def recovery(self) -> Iterator[str]:
        """The slowest populations' years to recovery, and the chance of losing any."""
        rule = self.rule or NO_FISHING
        under = "Under this rule" if self.rule else "With no fishing"
        years = self.each.set_index(["scenario", "rule", "population"])["recovery_years"].fillna(float("inf"))

        def span(number: float) -> str:
            return f"over {self.options.years}" if number > self.options.years else f"{number:.0f}"

        for scenario in self.scenarios:
            by_rule = years[scenario]
            slow = by_rule[rule][by_rule[rule] > 0].sort_values(ascending=False, kind="stable")
            parts = []
            for name, number in slow.head(_NAMED).items():
                unfished = by_rule[NO_FISHING][name]
                aside = f" ({span(unfished)} with no fishing)" if unfished != number else ""
                parts.append(f"{span(number)} for {name}{aside}")
            if len(slow) > _NAMED:
                parts.append(f"no more for {count(len(slow) - _NAMED, 'other')}")
            if parts:
                yield f"{under}{self._when(scenario)}, the years to recover to green are {listing(parts)}."
        if not years.xs(rule, level="rule").any():
            yield "No population has to rebuild: each one's last generation is green on average."
        lost = self.run.table("harvest_fishery").pivot(
            index="scenario", columns="rule", values="p_any_extinct"
        )
        worst = lost.loc[lost[rule].idxmax()]
        against = f", against {chance(worst[NO_FISHING])} with no fishing" if self.rule else ""
        when = self._when(worst.name) if worst[rule] >= 0.01 else ""
        yield (
            f"The chance that any population is lost within {self.options.years} years is "
            f"{chance(worst[rule])}{when}{against if worst[rule] >= 0.01 else ''}."
        )

    def by_scenario(self) -> Iterator[str]:
        """How the answer would differ if only one scenario were believed."""
        for _, choice in self.choices.iloc[1:].iterrows() if len(self.scenarios) > 1 else ():
            judged = f"Judged only{self._when(choice['scenario'])}"
            if pd.isna(choice["rule"]):
                yield f"{judged}, no rule is safe."
            elif choice["rule"] == self.rule:
                catch = _fish(choice["mean_catch"])
                yield f"{judged}, the best rule is the same, and its catch averages {catch} fish a year."
            else:
                catch = _fish(choice["catch"])
                yield f"{judged}, the best rule would be {_rule(choice)}, a catch of {catch} fish next year."


def sentences(run: StoredRun) -> list[str]:
    """The advice, with any bad news first. It is empty if the run tried no harvest rules."""
    if "harvest_choice" not in run.tables:
        return []
    advice = _Advice(run)
    return [*advice.alarms(), *advice.best(), *advice.by_scenario(), *advice.recovery()]

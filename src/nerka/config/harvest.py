"""[harvest]: rules to test on simulated futures."""

import itertools
import math
import secrets
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from nerka.config.base import Count, Number, Section, Whole, as_list, rule
from nerka.config.data import Words
from nerka.config.simulate import Ages, Rate, Spread

NO_FISHING = "no_fishing"
RISKS = {
    "worst_added_red": "share of years that fishing turns red in any population",
    "worst_red": "share of red years in any population",
    "share_red": "share of red years over all populations",
    "p_any_extinct": "chance that any population is lost",
    "p_closed": "share of years with the fishery closed",
    "p_short": "share of years with less than the needed catch",
    "catch_change": "change in catch from year to year",
}
"""The columns of harvest_fishery.csv that a search can limit, each with its meaning."""
MOSTLY = 0.5
"""A population that is red in more than this share of unfished years is red whatever the fishery does."""
MOST_CANDIDATES = 10_000

Points = tuple[tuple[float, float], ...]


def _fault(cause: str, *key: str | int) -> ValidationError:
    """A fault that only the whole table can see, reported at one of its keys."""
    context = {"error": ValueError(cause)}
    return ValidationError.from_exception_data(
        "", [{"type": "value_error", "loc": key, "input": None, "ctx": context}]
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _share(value: Any) -> float:
    if not (_is_number(value) and 0 <= value <= 1):
        raise ValueError(f"give a fraction of the run from 0 to 1, such as 0.4 for 40%, and not {value!r}")
    return float(value)


def _rate(value: Any) -> float | Points:
    if not isinstance(value, list | tuple):
        return _share(value)
    pairs = all(isinstance(point, list | tuple) and len(point) == 2 for point in value)
    if not (value and pairs and all(_is_number(x) and x >= 0 for x, _ in value)):
        raise ValueError("give one rate, or points [x, rate] with x from 0 up: [[30000, 0], [80000, 0.5]]")
    if any(left[0] >= right[0] for left, right in itertools.pairwise(value)):
        raise ValueError("the points are out of order. Give each [x, rate] a larger x than the one before")
    return tuple((float(x), _share(rate)) for x, rate in value)


def _unrepeatable_name(function: object) -> str:
    """A function can change unseen, so its saved name is new each time, and no result of it is reused."""
    if isinstance(function, str):
        return function
    return f"{getattr(function, '__name__', 'function')} {secrets.token_hex(4)}"


def _infinite_if_null(value: object) -> object:
    """A run folder's JSON has no infinity, and holds null in its place."""
    return math.inf if value is None else value


def _dotted(table: object, prefix: str = "") -> object:
    """TOML reads at_least.rate as a table within a table. Give it back its dotted name."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, object] = {}
    for key, value in table.items():
        inner = _dotted(value, f"{prefix}{key}.")
        flat |= inner if isinstance(inner, dict) else {f"{prefix}{key}": as_list(value)}
    return flat


_WHOLE_FISH = rule(lambda x: not 0 < x < 1, "give a number of fish, and not a share of the run")
_NAMED = rule(lambda table: all(map(str.strip, table)), "give each one a name")
Fish = Annotated[Number, Field(ge=0, le=1e15), _WHOLE_FISH]
Function = Annotated[Callable[..., Any] | str, PlainSerializer(_unrepeatable_name, when_used="json")]


class Allowance(Section):
    """The least of `rate`, the rate that leaves `escapement`, and the rate that takes `catch`."""

    rate: Annotated[float | Points, PlainValidator(_rate), PlainSerializer(lambda rate: rate)] = 1
    """The share of the run to take, or points `[x, rate]` that are joined by straight lines."""
    escapement: Fish = 0
    """The fish to leave."""
    catch: Fish | None = None
    """The most fish to take."""


class Rule(Allowance):
    """A rule for the harvest rate, from the forecast of the fishery's whole run."""

    at_least: Allowance | None = None
    """A second allowance, such as a food fishery's. The rule takes the larger of the two."""
    control: Literal["rate", "catch"] = "rate"
    """Whether the fishery is held to the rule's rate, or to the catch that this means at the forecast."""
    weakest: Words = []
    """Populations whose lowest ratio of recent spawners to lower benchmark is x, in place of the forecast."""
    function: Function | None = None
    """From Python, a function of what the manager sees, which returns the rate in place of `rate`."""

    @model_validator(mode="before")
    @classmethod
    def _from_function(cls, given: object) -> object:
        return {"function": given} if callable(given) else given

    @model_validator(mode="after")
    def _weakest_has_points(self) -> Self:
        rates = [self.rate, self.at_least and self.at_least.rate]
        if self.weakest and not any(isinstance(rate, tuple) for rate in rates):
            raise ValueError("weakest acts only on points. Give rate as points, such as [[1, 0], [2, 0.5]]")
        return self

    def changed(self, settings: Mapping[str, Any]) -> "Rule":
        """This rule with other values for these keys, which may be dotted."""
        keys = dict(self) | {"at_least": self.at_least and dict(self.at_least)}
        for key, value in settings.items():
            if key.startswith("at_least."):
                keys["at_least"] = (keys["at_least"] or {}) | {key.removeprefix("at_least."): value}
            else:
                keys[key] = value
        return Rule.model_validate(keys)


class Scenario(Section):
    """A future for productivity. No scenario moves the benchmarks."""

    productivity: Literal["long-run", "low", "recent"] = "long-run"
    """The fitted productivity, that lowered from its median to its 10th percentile, or the latest."""
    change: Annotated[Number, Field(le=10), rule(lambda x: x > -1, "give a share over -1, such as -0.4")] = 0
    """A lasting change in recruits per spawner: -0.4 is a fall of 40%."""
    change_years: Annotated[Count, Field(le=1000)] = 1
    """The years over which that change comes about."""
    drift_sd: Spread | None = None
    """The yearly step of a random walk in productivity; by default, the model's own, or 0 with "recent"."""


USUAL_SCENARIOS = {"base": Scenario(), "recent": Scenario(productivity="recent")}


class Search(Section):
    """A search for the rule with the most catch within limits on risk."""

    rule: str | None = None
    """The rule whose keys the grid replaces."""
    grid: Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(_dotted)] = {}
    """The values to try for each key; by default, fixed rates and escapement goals."""
    limits: dict[str, Annotated[Number, Field(ge=0)]] = {"worst_added_red": 0.05}
    """The most that each of these columns of harvest_fishery.csv may be, in every scenario."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name, limit in self.limits.items():
            if name not in RISKS:
                raise _fault(f"'{name}' cannot be limited. Choose from {', '.join(RISKS)}", "limits")
            if limit > 1 and name != "catch_change":
                raise _fault(f"give a fraction, such as 0.05 for 5%, and not {limit:g}", "limits", name)
        if self.rule is not None and not self.grid:
            raise _fault("give the values to try in that rule, such as { rate = [0.2, 0.4] }", "grid")
        if (size := math.prod(map(len, self.grid.values()))) > MOST_CANDIDATES:
            raise _fault(f"it makes {size:,} rules, and the limit is {MOST_CANDIDATES:,}. Thin it", "grid")
        return self

    def combinations(self) -> Iterator[dict[str, Any]]:
        """Each set of values, with the last key varying fastest."""
        for values in itertools.product(*self.grid.values()) if self.grid else ():
            yield dict(zip(self.grid, values, strict=True))


class HarvestConfig(Section):
    """Harvest rules, tested on simulated futures. An empty table searches for one, and gives advice."""

    model: str | None = None
    """The model to simulate from; by default, state_space if it is fitted, and otherwise m5_ar1."""
    populations: Annotated[Words, Field(min_length=1)] | None = None
    """The populations in the fishery; by default, `report.populations`, or all. The others still lend
    strength to the fit."""
    years: Annotated[Count, Field(le=1000)] = 50
    """The years to simulate."""
    first_scored: Count = 1
    """The first of those years that the measures count."""
    draws: Annotated[Whole, Field(ge=2, le=1_000_000)] = 2000
    """The futures: at 2000, a chance has a Monte Carlo error of about 1 point."""
    correlation: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The correlation of any two populations' yearly deviations; by default, 0.3, or 0 with a shared
    trend."""
    ages: Ages | None = None
    """A brood's shares by total age; by default, as for `projection.ages`."""
    age_concentration: Annotated[
        float, Field(ge=1, allow_inf_nan=True), BeforeValidator(_infinite_if_null)
    ] = 20
    """How steady those shares are, as in `[simulate]`; `inf` fixes them."""
    forecast_sd: Spread = 0.3
    """The sd of the forecast's error, on the log scale."""
    harvest_sd: Spread = 0.3
    """The sd of the fishery's miss of its rate, on the logit scale."""
    spawners_cv: Spread = 0.2
    """The CV of the counts that a rule sees."""
    max_rate: Annotated[Rate, Field(gt=0)] = 0.95
    """The most that can be taken of any run."""
    extinction: Annotated[Number, Field(ge=0)] = 50
    """Fewer spawners than this have no recruits."""
    past_rate: Rate | None = None
    """The harvest rate of counted years for which the tables give none."""
    vulnerability: dict[str, Annotated[Number, Field(gt=0, le=1000)]] = {}
    """By population, its harvest rate in proportion to the others'; by default, 1."""
    needed_catch: Fish | None = None
    """The catch below which a year falls short."""
    forecasts: Annotated[list[Fish], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """Next year's runs to give advice for; by default, five percentiles of the forecast."""
    scenarios: Annotated[dict[str, Scenario], Field(min_length=1), _NAMED] | None = None
    rules: Annotated[dict[str, Rule], _NAMED] = {}
    search: Search | None = None

    @property
    def limits(self) -> dict[str, float]:
        """The limits on risk, which judge the user's rules even when there is no search."""
        return (self.search or Search()).limits

    def candidates(self) -> dict[str, Rule]:
        """The rules that the search's grid makes, by name."""
        if self.search is None:
            return {}
        name = self.search.rule or "candidate"
        original = self.rules[name] if self.search.rule else Rule()
        combinations = enumerate(self.search.combinations(), 1)
        return {f"{name}_{number}": original.changed(settings) for number, settings in combinations}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_scored > self.years:
            raise _fault(f"count from 1, for next year, up to the {self.years} of `years`", "first_scored")
        if self.rules.get(NO_FISHING, Rule(rate=0)) != Rule(rate=0):
            raise _fault("this rule is always run, with a rate of 0. Rename yours", "rules", NO_FISHING)
        if self.search is None:
            return self
        if self.search.rule is not None and self.search.rule not in self.rules:
            known = ", ".join(self.rules) or "it has none"
            raise _fault(f"'{self.search.rule}' is not in [harvest.rules]: {known}", "search", "rule")
        if "p_short" in self.search.limits and self.needed_catch is None:
            raise _fault("p_short needs needed_catch. Add that under [harvest]", "search", "limits")
        try:
            taken = self.candidates().keys() & self.rules.keys()
        except ValidationError as error:
            detail = error.errors()[0]
            cause = detail["msg"].removeprefix("Value error, ")
            if detail["type"] == "extra_forbidden":
                cause = "a rule has no such key. Vary rate, escapement or catch, or those of at_least"
            raise _fault(cause, "search", "grid", *detail["loc"]) from None
        if taken:
            raise _fault("one of the search's candidates has this name. Rename yours", "rules", min(taken))
        return self

"""One population's colour, from its spawners and one model's draws of its benchmarks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nerka.biology import status
from nerka.common.arrays import Floats
from nerka.config.status import StatusConfig
from nerka.posterior.summaries import quantiles

ENDS = {"": 0.5, "_q2.5": 0.025, "_q97.5": 0.975}
GIVEN, MODEL, LONG_RUN = "given", "model", "long-run"
"""Where a benchmark comes from. LONG_RUN is for one that overrules that of recent productivity."""


@dataclass(frozen=True)
class Evidence:
    """What is known of a population, apart from the model's benchmarks.

    Attributes:
        spawners: The mean of the assessed years: one value, or one for each draw. So is the harvest `rate`.
        lower: The user's own benchmark, or NaN. So is `upper`.
        odd_years: For each count far from the others, the mean without it over the mean with it.
    """

    spawners: Floats
    rate: Floats
    lower: float
    upper: float
    odd_years: Mapping[int, float]


@dataclass(frozen=True)
class _Limits:
    lower: Floats
    upper: Floats
    umsy: Floats
    lower_source: str
    upper_source: str

    def chances(self, spawners: Floats) -> Floats:
        return status.chances(np.atleast_1d(spawners), self.lower, self.upper, self.umsy)

    def zone(self, spawners: Floats) -> int:
        """The most likely. A tie goes to the worse one."""
        return int(self.chances(spawners).argmax())

    def with_given(self, evidence: Evidence) -> "_Limits":
        """With both of the user's benchmarks, nothing of the model's is left, nor its doubt of a surplus."""
        keeps_lower, keeps_upper = np.isnan([evidence.lower, evidence.upper])
        return _Limits(
            lower=self.lower if keeps_lower else np.array([evidence.lower]),
            upper=self.upper if keeps_upper else np.array([evidence.upper]),
            umsy=self.umsy if keeps_lower or keeps_upper else np.ones(1),
            lower_source=self.lower_source if keeps_lower else GIVEN,
            upper_source=self.upper_source if keeps_upper else GIVEN,
        )


def _interval(name: str, draws: Floats) -> dict[str, float]:
    """As in summary.csv, over the draws in which the quantity exists."""
    values = quantiles(draws, [*ENDS.values()]) if len(draws) > 1 else draws.repeat(len(ENDS))
    return {name + end: x for end, x in zip(ENDS, values, strict=True)}


def _over_smsy(spawners: Floats, smsy: Floats) -> dict[str, float]:
    middle = float(np.median(spawners))
    scaled = _interval("", smsy * (middle / spawners if spawners.size > 1 else 1))
    opposites = {"": "", "_q2.5": "_q97.5", "_q97.5": "_q2.5"}
    return {
        f"s_over_smsy{end}": middle / scaled[x] if scaled[x] > 0 else np.nan for end, x in opposites.items()
    }


def harvest(evidence: Evidence, umsy: Floats) -> dict[str, float]:
    """The columns of status.csv that set the harvest rate against Umsy."""
    chance = status.chance_overexploited(evidence.rate, umsy).item()
    return _interval("umsy", umsy) | {"p_overexploited": chance}


def abundance(
    evidence: Evidence, draws: Mapping[str, Floats], options: StatusConfig, withheld: str | None
) -> dict[str, Any]:
    """The columns of status.csv that set the spawners against the benchmarks.

    Where `draws` has recent benchmarks as well as long-run ones, the worse colour stands. Where there is a
    reason to withhold them, the model's benchmarks can give only red.
    """

    def limits(ending: str, source: str) -> _Limits:
        benchmarks = {name: draws[name + ending] for name in ("smsy", "umsy", "smax", options.lower)}
        return _Limits(*status.limits(benchmarks, options), benchmarks["umsy"], source, source)

    spawners = evidence.spawners
    recent = "smsy_recent" in draws
    of_model = [limits("_recent", MODEL), limits("", LONG_RUN)] if recent else [limits("", MODEL)]
    candidates = [each.with_given(evidence) for each in of_model]
    deciding = min(candidates, key=lambda each: each.zone(spawners))
    row: dict[str, Any] = _interval("lower", deciding.lower) | _interval("upper", deciding.upper)
    row |= {"lower_source": deciding.lower_source, "upper_source": deciding.upper_source}
    if recent:
        row["long_run_lower"] = _interval("", candidates[-1].lower)[""]
        row["long_run_upper"] = _interval("", candidates[-1].upper)[""]
    if np.isnan(spawners).any():
        return row

    model_zone = min(each.zone(spawners) for each in of_model)
    if not withheld or (model_zone == 0 and not np.isnan(draws["smsy"]).all()):
        row["model_status"] = status.ZONES[model_zone]
        row |= _over_smsy(spawners, draws["smsy_recent" if recent else "smsy"])
    zone = deciding.zone(spawners)
    if withheld and zone > 0 and np.isnan(evidence.lower + evidence.upper):
        return row | {"reason": withheld}
    row["status"] = status.ZONES[zone]
    row |= {f"p_{name}": x for name, x in zip(status.ZONES, deciding.chances(spawners), strict=True)}
    for year, change in evidence.odd_years.items():
        if (other := min(each.zone(spawners * change) for each in candidates)) != zone:
            return row | {"deciding_year": year, "status_without": status.ZONES[other]}
    return row

"""Each method's estimates from the lakes table, and the habitat priors that they give."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from nerka.common.errors import MissingInputError, listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.inputs.lakes import bodtker, shortreed
from nerka.inputs.lakes.bodtker import Equation
from nerka.inputs.lakes.calibration import Calibration, range_notes, read_calibration
from nerka.inputs.lakes.regression import calibrate
from nerka.inputs.lakes.survey import Survey, survey_of
from nerka.inputs.lakes.terms import LAKE_UNITS, TITLES, UNITS
from nerka.tables import name_key
from nerka.tables.schema import Table


@dataclass
class Lakes:
    """Each step is taken once, when it is first needed. `outputs` gathers its notes and dropped rows."""

    table: Table
    config: Config
    outputs: Outputs = field(default_factory=Outputs)

    @cached_property
    def survey(self) -> Survey:
        """The selected populations' lakes, checked."""
        return survey_of(self.table, self.config, self.outputs)

    @cached_property
    def habitats(self) -> dict[str, bodtker.Habitat]:
        """The inputs of Bodtker's method, by population."""
        return bodtker.habitats(self.survey.rows["bodtker"])

    @cached_property
    def calibration(self) -> Calibration:
        """The recovered calibration of Bodtker's method, or the user's points."""
        calibration = read_calibration(self.config.capacity.calibration)
        self.outputs.add(calibration.outputs)
        self.outputs.notes += range_notes(calibration, self.habitats)
        return calibration

    @cached_property
    def equation(self) -> tuple[Equation, Outputs]:
        """Draws of Bodtker's equation. The user's points are sampled, and have tables and notes."""
        return calibrate(self.calibration, self.config)

    def estimate(self, method: str) -> pd.DataFrame:
        """By population, from "shortreed" or "bodtker"."""
        if method == "shortreed":
            return shortreed.estimate(self.survey.rows[method])
        return bodtker.estimate(self.habitats, self.equation[0])


_KEY = "capacity.effective_female_share"


def _factors(names: list[str], method: str, unit: str, config: Config) -> pd.Series:
    """What turns each population's estimate into the brood table's unit."""
    if LAKE_UNITS[method] == unit:
        return pd.Series(1.0, index=names)
    settings = config.capacity
    given = settings.effective_female_share
    if given is None:
        fix = (
            f"The brood table counts {UNITS[unit]}, so give"
            if settings.brood_counts
            else 'If the brood table counts those too, set capacity.brood_counts = "effective_females". '
            "If it counts total spawners, give"
        )
        raise MissingInputError(
            f"The capacity prior from method {method} is in {UNITS[LAKE_UNITS[method]]}. {fix} the "
            "conversion: capacity.effective_female_share, effective females over total spawners, as one "
            'number such as 0.5 or by population, such as { "Chilko" = 0.54 }.',
            _KEY,
            partly=True,
            key=_KEY,
        )
    if isinstance(given, dict):
        by_name = {name_key(name): share for name, share in given.items()}
        if missing := [name for name in names if name_key(name) not in by_name]:
            raise MissingInputError(
                f"capacity.effective_female_share has no value for {listing(missing)}. Each population in "
                f"data.lakes needs one, to turn {UNITS[LAKE_UNITS[method]]} into {UNITS[unit]}.",
                _KEY,
                partly=True,
                key=_KEY,
            )
        shares = pd.Series([by_name[name_key(name)] for name in names], index=names)
    else:
        shares = pd.Series(given, index=names)
    return shares if unit == "effective_females" else 1 / shares


def _note(method: str, unit: str, config: Config) -> Note:
    own = LAKE_UNITS[method]
    text = f"Capacity priors come from the lakes table by {TITLES[method]}'s method, in {UNITS[own]}"
    if own != unit:
        text += f", converted to {UNITS[unit]} with capacity.effective_female_share"
    if not config.capacity.brood_counts:
        text += (
            ". The brood table is taken to count total spawners: if it counts effective females, set "
            'capacity.brood_counts = "effective_females"'
        )
    return Note("info", "priors", f"{text}.", code="lake_prior_used", fields={"method": method, "unit": unit})


def prior_method(lakes: Lakes, config: Config) -> str | None:
    """The method that needs no conversion, unless capacity.prior names the other."""
    methods = [method for method in lakes.survey.rows if config.capacity.prior in (None, method)]
    unit = config.capacity.brood_counts or "total"
    return min(methods, key=lambda name: LAKE_UNITS[name] != unit, default=None)


def capacity_priors(lakes: Lakes, method: str, config: Config) -> tuple[pd.DataFrame, list[Note]]:
    """smax_pr and smax_pr_sd for the selected populations. MissingInputError if they cannot be converted."""
    unit = config.capacity.brood_counts or "total"
    factors = _factors(list(lakes.survey.rows[method]["population"].unique()), method, unit, config)
    priors = lakes.estimate(method)[["smax_pr", "smax_pr_sd"]].mul(factors, axis=0).rename_axis("population")
    return priors, [*(lakes.equation[1].notes if method == "bodtker" else ()), _note(method, unit, config)]

"""A lake's capacity as the habitat prior of a model, in the unit that the brood table counts."""

import pandas as pd

from nerka.common.errors import MissingInputError, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.lakes.estimates import Lakes
from nerka.inputs.lakes.terms import LAKE_UNITS, TITLES, UNITS
from nerka.tables import name_key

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
    return Note("info", "priors", f"{text}.")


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

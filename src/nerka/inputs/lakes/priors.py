"""A lake's capacity as the habitat prior of a model, in the unit that the brood table counts."""

import pandas as pd

from nerka.common.errors import InputError, listing
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.inputs.lakes import bodtker, shortreed
from nerka.inputs.lakes.calibration import range_notes, read_calibration
from nerka.inputs.lakes.regression import calibrate
from nerka.inputs.lakes.survey import read_survey
from nerka.inputs.lakes.terms import LAKE_UNITS, TITLES, UNITS
from nerka.tables import name_key

_WITHOUT_HABITAT = {"m1", "m2a", "m2b", "di", "dd", "difi", "ddfi"}


def _wanted(config: Config) -> bool:
    """Whether some fit can use a habitat prior."""
    models = config.fit.models
    return bool(config.data.brood or config.data.runs) and not (
        models and _WITHOUT_HABITAT.issuperset(models)
    )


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
        raise InputError(
            f"The capacity prior from method {method} is in {UNITS[LAKE_UNITS[method]]}. {fix} the "
            "conversion: capacity.effective_female_share, effective females over total spawners, as one "
            'number such as 0.5 or by population, such as { "Chilko" = 0.54 }.'
        )
    if isinstance(given, dict):
        by_name = {name_key(name): share for name, share in given.items()}
        if missing := [name for name in names if name_key(name) not in by_name]:
            raise InputError(
                f"capacity.effective_female_share has no value for {listing(missing)}. Each population in "
                f"data.lakes needs one, to turn {UNITS[LAKE_UNITS[method]]} into {UNITS[unit]}."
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


def capacity_priors(config: Config) -> tuple[pd.DataFrame, Outputs]:
    """smax_pr and smax_pr_sd for the selected populations of data.lakes. Empty when no fit can use them.

    Of two methods, the one that needs no conversion is used, unless capacity.prior names the other.
    """
    none = pd.DataFrame(
        columns=["smax_pr", "smax_pr_sd"], index=pd.Index([], name="population", dtype=str), dtype=float
    )
    if not config.data.lakes or not _wanted(config):
        return none, Outputs()
    survey = read_survey(config)
    outputs, unit = survey.outputs, config.capacity.brood_counts or "total"
    methods = [method for method in survey.rows if config.capacity.prior in (None, method)]
    if not methods:
        return none, outputs
    method = min(methods, key=lambda name: LAKE_UNITS[name] != unit)
    rows = survey.rows[method]
    factors = _factors(list(rows["population"].unique()), method, unit, config)
    if method == "shortreed":
        estimates = shortreed.estimate(rows)
    else:
        calibration, populations = read_calibration(config.capacity.calibration), bodtker.habitats(rows)
        equation, fitted = calibrate(calibration, config)
        outputs.add(calibration.outputs)
        outputs.notes += range_notes(calibration, populations) + fitted.notes
        estimates = bodtker.estimate(populations, equation)
    priors = estimates[["smax_pr", "smax_pr_sd"]].mul(factors, axis=0).rename_axis("population")
    outputs.notes.append(_note(method, unit, config))
    return priors, outputs

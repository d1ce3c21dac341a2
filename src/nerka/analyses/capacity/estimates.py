"""Smax by each of capacity.methods, side by side."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nerka.analyses.capacity import sensitivity
from nerka.analyses.capacity.series import fit_series, read_series
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.lakes import bodtker, shortreed
from nerka.inputs.lakes.calibration import Calibration, range_notes, read_calibration
from nerka.inputs.lakes.regression import calibrate
from nerka.inputs.lakes.ricker import Posterior
from nerka.inputs.lakes.survey import Survey, read_survey
from nerka.inputs.lakes.terms import LAKE_UNITS, QUANTILES, TITLES, UNITS, precision
from nerka.results.run import Run

_PER_HECTARE = [f"{name}_per_ha" for name in QUANTILES]
_COLUMNS = [
    *("population", "method", *QUANTILES, "precision", "unit", "area_ha", *_PER_HECTARE),
    *("smax_pr", "smax_pr_sd", "pr_total", "smolt_weight_g", "smolt_biomass_t", "smolts"),
    *("calibration", "broods", "caution"),
]
_AS_COUNTED = "spawners as in the brood table"


@dataclass
class _Inputs:
    """Everything that can be had without sampling."""

    survey: Survey = field(default_factory=lambda: Survey({}, pd.Series(dtype=float), Outputs()))
    habitats: dict[str, bodtker.Habitat] = field(default_factory=dict)
    calibration: Calibration | None = None
    series: dict[str, pd.DataFrame] = field(default_factory=dict)
    posteriors: dict[str, dict[str, Posterior]] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)


def require(config: Config) -> None:
    """Raise InputError unless the config asks for some estimate of capacity."""
    if not config.data.lakes and not config.capacity.methods:
        raise InputError(
            'There is no capacity to estimate. Give a lakes table, as lakes = "lakes.csv" under [data], or a '
            'brood table and methods = ["sr"] under [capacity].'
        )


def _read(dataset: Dataset, config: Config) -> _Inputs:
    inputs, asked = _Inputs(), config.capacity.methods or []
    if config.data.lakes:
        inputs.survey = read_survey(config, dataset.populations.index)
        inputs.outputs.add(inputs.survey.outputs)
    elif needy := [method for method in asked if method in LAKE_UNITS]:
        raise InputError(
            f'Method {needy[0]} needs a lakes table. Give it under [data], as lakes = "lakes.csv".'
        )
    if "bodtker" in inputs.survey.rows:
        inputs.habitats = bodtker.habitats(inputs.survey.rows["bodtker"])
        inputs.calibration = read_calibration(config.capacity.calibration)
        inputs.outputs.add(inputs.calibration.outputs)
        inputs.outputs.notes += range_notes(inputs.calibration, inputs.habitats)
    for method in (method for method in asked if method not in LAKE_UNITS):
        inputs.series[method], found = read_series(method, dataset, config)
        inputs.posteriors[method], notes = fit_series(method, inputs.series[method])
        inputs.outputs.add(found)
        inputs.outputs.notes += notes
    return inputs


def _unsaid(outputs: Outputs, dataset: Dataset) -> Outputs:
    """Leave out what was said already, when the lakes were read for their priors."""
    notes, dropped = set(dataset.outputs.notes), set(dataset.outputs.dropped)
    return Outputs(
        outputs.tables,
        [note for note in outputs.notes if note not in notes],
        [row for row in outputs.dropped if row not in dropped],
    )


def check(dataset: Dataset, config: Config) -> Outputs:
    """Read the lakes, the calibration and the broods."""
    return _unsaid(_read(dataset, config).outputs, dataset)


def _bodtker(inputs: _Inputs, calibration: Calibration, config: Config, outputs: Outputs) -> pd.DataFrame:
    equation, fitted = calibrate(calibration, config)
    outputs.add(fitted)
    outputs.tables["capacity_survey"] = sensitivity.survey_value(inputs.habitats, equation, config.capacity)
    outputs.tables["capacity_errors"] = sensitivity.error_cost(inputs.habitats, equation)
    return bodtker.estimate(inputs.habitats, equation).assign(
        calibration="recovered" if calibration.recovered else "fitted",
        caution=[
            "outside the calibrated range" if calibration.outside(h) else None
            for h in inputs.habitats.values()
        ],
    )


def _ricker(posteriors: dict[str, Posterior]) -> pd.DataFrame:
    fits = posteriors.values()
    return pd.DataFrame(
        [fit.quantiles for fit in fits], index=list(posteriors), columns=list(QUANTILES)
    ).assign(
        broods=[fit.line.n for fit in fits],
        caution=["capped at three times the largest escapement" if fit.capped else None for fit in fits],
    )


def _side_by_side(estimates: dict[str, pd.DataFrame], area: pd.Series, config: Config) -> pd.DataFrame:
    def unit(method: str) -> str:
        return UNITS.get(LAKE_UNITS.get(method) or config.capacity.brood_counts or "", _AS_COUNTED)

    parts = [estimates[m].assign(method=m, unit=unit(m)) for m in TITLES if m in estimates]
    table = pd.concat([part.dropna(axis=1, how="all") for part in parts]) if parts else pd.DataFrame()
    table = table.rename_axis("population").reset_index().reindex(columns=_COLUMNS)
    table["precision"] = precision(table["q10"], table["q50"], table["q90"])
    table["area_ha"] = area.reindex(table["population"]).to_numpy(float)
    table[_PER_HECTARE] = table[list(QUANTILES)].div(table["area_ha"], axis=0).to_numpy()
    return table.astype({"broods": "Int64"}).sort_values("population", kind="stable", ignore_index=True)


def _areas(survey: Survey, dataset: Dataset) -> pd.Series:
    """Hectares from the lakes table or, failing that, from the populations table."""
    listed = pd.to_numeric(dataset.populations.get("lake_area_ha", pd.Series(dtype=float)), errors="coerce")
    return survey.area.combine_first(listed.where(listed > 0, np.nan).astype(float))


def compute(run: Run, dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
    """capacity.csv, and the tables behind it."""
    inputs, outputs, estimates = _read(dataset, config), Outputs(), {}
    if not inputs.survey.rows and not inputs.series:
        return outputs
    if "shortreed" in inputs.survey.rows:
        estimates["shortreed"] = shortreed.estimate(inputs.survey.rows["shortreed"])
    if inputs.calibration:
        estimates["bodtker"] = _bodtker(inputs, inputs.calibration, config, outputs)
    estimates |= {method: _ricker(fits) for method, fits in inputs.posteriors.items() if fits}
    if inputs.series:
        broods = pd.concat([rows.assign(method=method) for method, rows in inputs.series.items()])
        outputs.tables["capacity_broods"] = broods[
            ["population", "method", "brood_year", "spawners", "offspring"]
        ]
    outputs.tables = {
        "capacity": _side_by_side(estimates, _areas(inputs.survey, dataset), config)
    } | outputs.tables
    return _unsaid(outputs, dataset)

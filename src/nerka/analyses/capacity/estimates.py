"""Smax by each of capacity.methods, side by side."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.capacity import sensitivity
from nerka.analyses.capacity.series import fit_series, read_series
from nerka.common.errors import InputError
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.lakes.estimates import Lakes
from nerka.inputs.lakes.ricker import Posterior
from nerka.inputs.lakes.terms import LAKE_UNITS, QUANTILES, TITLES, UNITS, precision

_PER_HECTARE = [f"{name}_per_ha" for name in QUANTILES]
_COLUMNS = [
    *("population", "method", *QUANTILES, "precision", "unit", "area_ha", *_PER_HECTARE),
    *("smax_pr", "smax_pr_sd", "pr_total", "smolt_weight_g", "smolt_biomass_t", "smolts"),
    *("calibration", "broods", "caution"),
]
_AS_COUNTED = "spawners as in the brood table"


Series = dict[str, tuple[pd.DataFrame, dict[str, Posterior]]]
"""By method, the broods and each population's posterior."""


def prepare(inputs: Inputs) -> Series | None:
    """Check the lakes and the calibration, and fit the broods, which takes no sampling."""
    lakes, asked, series = inputs.dataset.lakes, inputs.config.capacity.methods or [], Series()
    if lakes and "bodtker" in lakes.survey.rows:
        _ = lakes.calibration
    if lakes:
        inputs.outputs.add(lakes.outputs)
    elif needy := [method for method in asked if method in LAKE_UNITS]:
        raise InputError(
            f'Method {needy[0]} needs a lakes table. Give it under [data], as lakes = "lakes.csv".'
        )
    for method in (method for method in asked if method not in LAKE_UNITS):
        rows, found = read_series(method, inputs.dataset, inputs.config)
        posteriors, notes = fit_series(method, rows)
        series[method] = rows, posteriors
        inputs.outputs.add(found)
        inputs.outputs.notes += notes
    return series if series or (lakes and lakes.survey.rows) else None


def _bodtker(lakes: Lakes, outputs: Outputs) -> pd.DataFrame:
    (equation, fitted), habitats, calibration = lakes.equation, lakes.habitats, lakes.calibration
    outputs.add(fitted)
    outputs.tables["capacity_survey"] = sensitivity.survey_value(habitats, equation, lakes.config.capacity)
    outputs.tables["capacity_errors"] = sensitivity.error_cost(habitats, equation)
    return lakes.estimate("bodtker").assign(
        calibration="recovered" if calibration.recovered else "fitted",
        caution=[
            "outside the calibrated range" if calibration.outside(h) else None for h in habitats.values()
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


def _areas(dataset: Dataset) -> pd.Series:
    """Hectares from the lakes table or, failing that, from the populations table."""
    listed = pd.to_numeric(dataset.populations.get("lake_area_ha", pd.Series(dtype=float)), errors="coerce")
    listed = listed.where(listed > 0, np.nan).astype(float)
    return dataset.lakes.survey.area.combine_first(listed) if dataset.lakes else listed


def compute(series: Series, inputs: Inputs, _: Results) -> Outputs:
    """capacity.csv, and the tables behind it."""
    outputs, estimates = Outputs(), {method: _ricker(fits) for method, (_, fits) in series.items() if fits}
    if lakes := inputs.dataset.lakes:
        for method in lakes.survey.rows:
            estimates[method] = _bodtker(lakes, outputs) if method == "bodtker" else lakes.estimate(method)
    if series:
        broods = pd.concat([rows.assign(method=method) for method, (rows, _) in series.items()])
        outputs.tables["capacity_broods"] = broods[
            ["population", "method", "brood_year", "spawners", "offspring"]
        ]
    outputs.tables["capacity"] = _side_by_side(estimates, _areas(inputs.dataset), inputs.config)
    return outputs


ANALYSIS = Analysis(Stage.CAPACITY, prepare, compute, posterior=False, reads=())

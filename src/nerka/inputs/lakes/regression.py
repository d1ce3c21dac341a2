"""Sample Bodtker's two regressions, and chain them into one equation."""

import math

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, derive_seed
from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.engines import get_engine
from nerka.engines.base import Settings, program
from nerka.engines.retry import Attempt, until_good
from nerka.inputs.lakes.bodtker import CALIBRATION, DRAWS, FIRST_LAKE, Equation, normals
from nerka.inputs.lakes.calibration import Calibration
from nerka.inputs.lakes.ricker import fit_line
from nerka.inputs.lakes.terms import PROBABILITIES, QUANTILES
from nerka.posterior import convergence
from nerka.posterior.mixing import mixing

_PARAMETERS = ("intercept", "slope", "sigma")


Regression = tuple[dict[str, Floats], pd.DataFrame]
"""DRAWS draws of each of intercept, slope and sigma, and a row on each one's quantiles and mixing."""


def regress(x: Floats, y: Floats, engine: str, seed: int) -> Attempt[Regression]:
    """Sample y = intercept + slope·x + Normal(0, sigma), with both coefficients within 3 standard errors."""
    line = fit_line(x, y)
    data = {
        "N": len(x),
        "x": x,
        "y": y,
        "intercept_hat": line.intercept,
        "slope_hat": line.slope,
        "intercept_se": line.intercept_se,
        "slope_se": line.slope_se,
    }
    starts = tuple(
        {"log_sigma": math.log(line.sigma), "z_height": z, "z_slope": -z} for z in (-2.0, -1.0, 1.0, 2.0)
    )

    def attempt(settings: Settings, _: int) -> Attempt[Regression]:
        fit = get_engine(engine).sample(program("bodtker"), data, settings)
        # Even with three lakes, over two thirds of the draws are inside the bounds.
        inside = np.flatnonzero(fit.values["standard_errors"] <= 3)
        kept = inside[np.linspace(0, len(inside) - 1, DRAWS).astype(np.intp)]
        draws = {name: fit.values[name].ravel()[kept] for name in _PARAMETERS}
        quantiles = dict(zip(QUANTILES, np.quantile([*draws.values()], PROBABILITIES, axis=1), strict=True))
        judged = vars(mixing(np.stack([fit.values[name] for name in _PARAMETERS], axis=-1)))
        table = pd.DataFrame({"quantity": _PARAMETERS, **quantiles, **judged, "divergences": fit.divergences})
        return Attempt((draws, table), fit.divergences > 0, convergence.mixed(table))

    first = Settings(seed, chains=len(starts), draws=DRAWS // 2, target_accept=0.9, inits=starts)
    return until_good(attempt, first, retries=2)[0]


def calibrate(calibration: Calibration, config: Config) -> tuple[Equation, Outputs]:
    """Draws of the combined equation and, for the user's own points, the tables that describe the fit."""
    if calibration.recovered:
        return calibration.recovered.equation(), Outputs()
    outputs, fits, tables = Outputs(), {}, {}
    for name, rows in calibration.points.items():
        seed = derive_seed(config.seed, "calibration", name)
        x, y = np.log(rows[["x", "y"]].to_numpy(float)).T.copy()
        fits[name], tables[name] = (fit := regress(x, y, config.fit.engine, seed)).result
        if not fit.good:
            text = (
                f"The calibration's {name} regression did not converge, so Bodtker's estimates are not "
                "reliable. See capacity_calibration.csv, and try another seed or more lakes."
            )
            outputs.warn(text, "convergence", code="calibration_not_converged", regression=name)
    for name, parts in {
        "capacity_calibration": tables,
        "capacity_calibration_points": calibration.points,
    }.items():
        outputs.tables[name] = (
            pd.concat(parts, names=["regression", None]).reset_index(0).reset_index(drop=True)
        )
    first, second = fits["biomass"], fits["spawners"]
    delta, kappa, lambda_ = first["intercept"], second["intercept"], second["slope"]
    if config.capacity.calibration.residuals:
        u, w, _ = normals(FIRST_LAKE)[CALIBRATION]
        delta, kappa = delta + first["sigma"] * u, kappa + second["sigma"] * w
    intercept = kappa + lambda_ * (delta + math.log(1e6))
    return Equation(intercept, lambda_ * first["slope"], lambda_, (delta, first["slope"])), outputs

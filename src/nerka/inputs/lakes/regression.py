"""Sample Bodtker's two regressions, and chain them into one equation."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nerka.common.arrays import Floats, derive_seed
from nerka.common.outputs import Note, Outputs
from nerka.config import Config
from nerka.engines import get_engine
from nerka.engines.base import Settings, program
from nerka.inputs.lakes.calibration import Calibration
from nerka.inputs.lakes.equation import CALIBRATION, DRAWS, FIRST_LAKE, Equation, normals
from nerka.inputs.lakes.ricker import fit_line
from nerka.inputs.lakes.terms import PROBABILITIES, QUANTILES
from nerka.posterior import mixing as convergence

_PARAMETERS = ("intercept", "slope", "sigma")
_TARGET_ACCEPT = (0.9, 0.99)


@dataclass(frozen=True)
class Regression:
    """DRAWS draws of each of intercept, slope and sigma, and how well the chains behind them mixed."""

    draws: dict[str, Floats]
    mixing: convergence.Mixing
    divergences: int

    @property
    def converged(self) -> bool:
        """Whether it meets the bar that the models are held to."""
        mixed = (self.mixing.r_hat <= 1.01) & (self.mixing.ess_bulk >= 800) & (self.mixing.ess_tail >= 400)
        return bool(mixed.all()) and not self.divergences


@functools.lru_cache(maxsize=16)  # the priors and the capacity step both ask
def regress(x: tuple[float, ...], y: tuple[float, ...], engine: str, seed: int) -> Regression:
    """Sample y = intercept + slope·x + Normal(0, sigma), with both coefficients within 3 standard errors."""
    line = fit_line(np.array(x), np.array(y))
    data = {
        "N": len(x),
        "x": np.array(x),
        "y": np.array(y),
        "intercept_hat": line.intercept,
        "slope_hat": line.slope,
        "intercept_se": line.intercept_se,
        "slope_se": line.slope_se,
    }
    starts = tuple(
        {"log_sigma": math.log(line.sigma), "height_z": z, "slope_z": -z} for z in (-2.0, -1.0, 1.0, 2.0)
    )
    for target in _TARGET_ACCEPT:
        settings = Settings(seed, chains=len(starts), draws=DRAWS // 2, target_accept=target, inits=starts)
        fit = get_engine(engine).sample(program("bodtker"), data, settings)
        # Even with three lakes, over two thirds of the draws are inside the bounds.
        inside = np.flatnonzero(fit.values["standard_errors"] <= 3)
        kept = inside[np.linspace(0, len(inside) - 1, DRAWS).astype(np.intp)]
        result = Regression(
            {name: fit.values[name].ravel()[kept] for name in _PARAMETERS},
            convergence.mixing(np.stack([fit.values[name] for name in _PARAMETERS], axis=-1)),
            fit.divergences,
        )
        if result.converged:
            break
    return result


def _summary(name: str, fit: Regression) -> pd.DataFrame:
    quantiles = np.quantile([fit.draws[parameter] for parameter in _PARAMETERS], PROBABILITIES, axis=1)
    return pd.DataFrame(
        {"regression": name, "quantity": _PARAMETERS}
        | dict(zip(QUANTILES, quantiles, strict=True))
        | vars(fit.mixing)
        | {"divergences": fit.divergences}
    )


def calibrate(calibration: Calibration, config: Config) -> tuple[Equation, Outputs]:
    """Draws of the combined equation and, for the user's own points, the tables that describe the fit."""
    if calibration.recovered:
        return calibration.recovered.equation(), Outputs()
    outputs, fits = Outputs(), {}
    for name, rows in calibration.points.items():
        seed = derive_seed(config.seed, "calibration", name)
        fits[name] = regress(tuple(np.log(rows["x"])), tuple(np.log(rows["y"])), config.fit.engine, seed)
        if not fits[name].converged:
            text = (
                f"The calibration's {name} regression did not converge, so Bodtker's estimates are not "
                "reliable. See capacity_calibration.csv, and try another seed or more lakes."
            )
            outputs.notes.append(Note("warning", "convergence", text))
    outputs.tables = {
        "capacity_calibration": pd.concat([_summary(*item) for item in fits.items()], ignore_index=True),
        "capacity_calibration_points": pd.concat(calibration.points, names=["regression", None])
        .reset_index(0)
        .reset_index(drop=True),
    }
    first, second = fits["biomass"].draws, fits["spawners"].draws
    delta, kappa, lambda_ = first["intercept"], second["intercept"], second["slope"]
    if config.capacity.calibration.residuals:
        u, w, _ = normals(FIRST_LAKE)[CALIBRATION]
        delta, kappa = delta + first["sigma"] * u, kappa + second["sigma"] * w
    intercept = kappa + lambda_ * (delta + math.log(1e6))
    return Equation(intercept, lambda_ * first["slope"], lambda_, (delta, first["slope"])), outputs

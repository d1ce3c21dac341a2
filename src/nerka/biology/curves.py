"""Management benchmarks of a Ricker curve, R = S·exp(a - b·S), in closed form and for each draw."""

from typing import Literal

import numpy as np
import xarray as xr
from scipy import special

from nerka.common.arrays import Floats
from nerka.config.fit import BenchmarkConfig


def umsy(a: Floats, formula: Literal["exact", "hilborn"] = "exact") -> Floats:
    """The harvest rate at maximum sustained yield (Scheuerell 2016); 0 where a ≤ 0.

    Hilborn's parabola turns down past a = 3.57 and is negative past 7.14, where it is held at 0.
    """
    a = np.maximum(a, 0)
    if formula == "hilborn":
        return np.asarray(np.maximum(0.5 * a - 0.07 * a**2, 0))
    # The Wright omega function is W(exp(x)), without the overflow.
    return np.where(a <= 0, 0.0, 1 - special.wrightomega(1 - a))


def _parents(a: Floats, target: Floats) -> Floats:
    """The spawners that yield `target` recruits, both in units of Smax: -W(-target·exp(-a))."""
    z = np.minimum(target * np.exp(-np.maximum(a, 0)), np.nextafter(np.exp(-1), 0))
    return np.asarray(0.0 - special.lambertw(-z).real)


def benchmarks(a: Floats, b: Floats, formula: Literal["exact", "hilborn"] = "exact") -> dict[str, Floats]:
    """Return smax, smsy, umsy, seq, sgen1 and sgen2.

    A draw with a ≤ 0 has no surplus, so all but smax are 0. One with b ≤ 0 has no capacity, so all but
    umsy are NaN.
    """
    rate = umsy(a, formula)
    smax = 1 / np.where(b > 0, b, np.nan)
    gen1 = _parents(a, rate)
    return {
        "smax": smax,
        "smsy": rate * smax,
        "umsy": rate,
        "seq": np.maximum(a, 0) * smax,
        "sgen1": gen1 * smax,
        "sgen2": _parents(a, gen1) * smax,
    }


def curve_height(posterior: xr.Dataset, options: BenchmarkConfig) -> xr.DataArray:
    """The a that benchmarks use: log_alpha, plus half the stationary variance for the mean curve."""
    if options.curve == "median":
        return posterior["log_alpha"]
    return posterior["log_alpha"] + posterior["sigma"] ** 2 / (2 * (1 - posterior.get("rho", 0) ** 2))


def with_benchmarks(posterior: xr.Dataset, options: BenchmarkConfig) -> xr.Dataset:
    """Add alpha and the benchmarks to a posterior."""
    a = curve_height(posterior, options)
    with np.errstate(over="ignore"):
        derived = {"alpha": np.exp(posterior["log_alpha"].values)}
    derived |= benchmarks(a.values, posterior["beta"].values, options.umsy)
    return posterior.assign({name: (a.dims, values) for name, values in derived.items()})

"""Array types and seeds."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def derive_seed(seed: int, *purpose: object) -> int:
    """Give each piece of work its own seed, so that neither order nor worker changes its numbers."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *purpose))).encode()).digest()
    return int.from_bytes(digest[:4]) >> 1


def generator(seed: int, *purpose: object) -> np.random.Generator:
    """A random generator for one piece of work."""
    return np.random.default_rng(derive_seed(seed, *purpose))


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """A large array of draws in single precision, whose seven digits are far beyond Monte Carlo error."""
    if values.dtype != float or values.size <= 100_000:
        return values
    try:
        with np.errstate(over="raise", under="raise"):
            return values.astype(np.float32, order="C")
    except FloatingPointError:
        return values

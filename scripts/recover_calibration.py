"""Recover the calibration of Bodtker et al. (2007) from the paper's tables, and test it.

    python scripts/recover_calibration.py

It prints the numbers in src/nerka/inputs/lakes/recovered.py, then how well each lake is predicted when it is
left out. The inputs are Table 2 (data/bodtker-2007-lakes.csv) and the Bayesian PR rows of Table 3
(data/bodtker-2007-estimates.csv). No calibration point is read from a figure or made up.
"""

import math

import numpy as np
import pandas as pd
from scipy import optimize

from nerka.common.bundled import bundled
from nerka.config import Config
from nerka.inputs.lakes.bodtker import Habitat, smax_quantiles
from nerka.inputs.lakes.recovered import PIVOT_WEIGHT, Recovered
from nerka.inputs.lakes.terms import NORMAL_SCORES, QUANTILES
from nerka.inputs.load import load_dataset


def table_2() -> dict[str, Habitat]:
    """Each stock's photosynthetic rate and smolt weight, with their standard errors."""
    config = Config.model_validate({"data": {"lakes": bundled("data") / "bodtker-2007-lakes.csv"}})
    return load_dataset(config).lakes.habitats


def table_3(case: str) -> pd.DataFrame:
    """The published quantiles of Smax, for the case "base" or "no Babine"."""
    table = pd.read_csv(bundled("data") / "bodtker-2007-estimates.csv", index_col="population")
    return table.loc[table["case"] == case, list(QUANTILES)]


def recover(lakes: dict[str, Habitat], published: pd.DataFrame) -> Recovered:
    """Fit the equation to the published medians, then its errors to the spread that the inputs leave."""
    inputs = [lakes[name] for name in published.index]
    log_pr, log_weight = np.log([[lake.pr_total, lake.weight] for lake in inputs]).T
    pr_se, weight_se = np.array([[lake.pr_total_se, lake.weight_se] for lake in inputs]).T

    design = np.column_stack([np.ones(len(inputs)), log_pr, -log_weight])
    coefficients = np.linalg.lstsq(design, np.log(published["q50"].to_numpy(float)))[0]
    _, pr_slope, weight_slope = coefficients

    spread = np.log(published.to_numpy(float)) @ NORMAL_SCORES / (NORMAL_SCORES @ NORMAL_SCORES)
    from_inputs = (pr_slope * pr_se) ** 2 + (weight_slope * weight_se) ** 2

    def misfit(errors: np.ndarray) -> np.ndarray:
        height_sd, pr_slope_sd, smolt_slope_sd, pivot = errors
        above_pivot = pr_slope * (log_pr - pivot) - weight_slope * (log_weight - math.log(PIVOT_WEIGHT))
        variance = height_sd**2 + (pr_slope_sd * (log_pr - pivot)) ** 2 + (smolt_slope_sd * above_pivot) ** 2
        return np.sqrt(variance + from_inputs) - spread

    start = [0.15, 0.05, 0.05, log_pr.min()]
    fit = optimize.least_squares(misfit, start, bounds=(0, np.inf), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    return Recovered(*(round(float(value), 4) for value in (*coefficients, *fit.x)))


def left_out_errors(lakes: dict[str, Habitat], published: pd.DataFrame) -> pd.DataFrame:
    """Each stock's relative errors under a calibration that was recovered from the other seven."""
    predicted = [
        smax_quantiles([lakes[name]], recover(lakes, published.drop(index=name)).equation())[0]
        for name in published.index
    ]
    return np.array(predicted) / published - 1


def main() -> None:
    """Print both calibrations, and their errors."""
    lakes = table_2()
    for name, case in (("BASE", "base"), ("WITHOUT_BABINE", "no Babine")):
        print(f"{name} = {recover(lakes, table_3(case))}\n")
        print("Error in percent, with each stock left out in turn:")
        print((100 * left_out_errors(lakes, table_3(case))).round(1).to_string(), end="\n\n")


if __name__ == "__main__":
    main()

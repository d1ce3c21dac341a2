"""The data of stan/parts/drift_sd.stan: every series rotated into independent contrasts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nerka.biology.least_squares import Sums
from nerka.common.arrays import Floats, Ints
from nerka.config.base import Gamma
from nerka.models.parts import walk
from nerka.models.shared.guides import Scatter


@dataclass(frozen=True)
class Contrasts:
    """y + b·S ~ Normal(0, √(σ² + drift_sd²·spread)), with the b and σ of the population in `group`."""

    group: Ints
    spread: Floats
    spawners: Floats
    y: Floats

    @classmethod
    def of(cls, group: Ints, years: Ints, columns: Floats) -> "Contrasts":
        """Rotate rows of (S, y)."""
        blocks = [np.empty((0, 4))]
        for j in np.unique(group):
            spread, directions = walk.contrasts(years[group == j])
            blocks.append(
                np.column_stack([np.full(len(spread), j), spread, directions.T @ columns[group == j]])
            )
        owner, spread, spawners, y = np.concatenate(blocks).T
        return cls(owner.astype(np.intp), spread, spawners, y)

    def stan_data(self, sums: Sums, prior: Gamma) -> tuple[dict[str, Any], Sums, Scatter]:
        """Return the Stan data, and the sums and scatter that are left once a rough walk is taken out.

        The guides are a penalised maximum of the likelihood, and the expected information there.
        """

        def total(values: Floats) -> Floats:
            return np.bincount(self.group, values, len(sums.n)).astype(float)

        s, y, spread = self.spawners, self.y, self.spread
        typical = Scatter.of(sums).typical ** 2 / 2
        noise = np.full(len(sums.n), typical)
        drift = expected = (prior.shape / prior.rate) ** 2
        for _ in range(25):
            weight = 1 / (noise[self.group] + drift * spread)
            ridge = np.where(sums.n > 0, sums.s_mean**2, 1)
            b = np.maximum(-total(weight * s * y) / (total(weight * s * s) + ridge), 0)
            squares = (weight * (y + b[self.group] * s)) ** 2
            noise = (noise**2 * total(squares) + typical) / (noise * total(weight) + 1)
            drift = (drift**2 * (spread @ squares) + prior.shape * expected) / (
                drift * (spread @ weight) + prior.shape
            )

        sigma, drift_sd = np.sqrt(noise), np.sqrt(drift)
        precision = 2 * noise * total(weight**2)
        shared = 2 * sigma * drift_sd * total(spread * weight**2)
        sigma_per_drift = shared / np.where(precision > 0, precision, 1)
        information = (
            2 * drift * np.sum((spread * weight) ** 2)
            - sigma_per_drift @ shared
            + prior.rate**2 / prior.shape
        )
        data = {
            "D": len(spread),
            "contrast_population": self.group + 1,
            "spawners_contrast": s,
            "y_contrast": y,
            "walk_spread": spread,
            "drift_sd_guide": [drift_sd, information**-0.5],
            "walk_sigma_guide": np.column_stack(
                [sigma + sigma_per_drift * drift_sd, -sigma_per_drift, precision]
            ),
        }
        share = weight * noise[self.group]  # of each contrast's variance that is not the walk's
        left = replace(sums, sxx=total(share * s * s), sxy=total(share * s * y), syy=total(share * y * y))
        df = precision * noise / 2
        return data, left, Scatter(df * noise, df)

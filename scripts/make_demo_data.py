"""Write the simulated tables behind configs/demo.toml. No real population is in them."""

from pathlib import Path

import numpy as np
import pandas as pd

# Name, region, years of data, and the harvest rate of the last decade.
LAKES = [
    ("Sim Alder", "coast", 38, 0.15),
    ("Sim Cedar", "coast", 30, 0.2),
    ("Sim Hemlock", "coast", 12, 0.45),
    ("Sim Salal", "coast", 22, 0.6),
    ("Sim Granite", "fjord", 40, 0.3),
    ("Sim Marble", "fjord", 26, 0.7),
    ("Sim Slate", "fjord", 8, 0.25),
    ("Sim Aspen", "interior", 40, 0.35),
    ("Sim Birch", "interior", 34, 0.8),
    ("Sim Larch", "interior", 16, 0.4),
]
PRODUCTIVITY = {"coast": 1.1, "fjord": 1.4, "interior": 1.8}
YEARS, AGE = np.arange(1960, 2024), 4


def simulate(seed: int = 2025) -> dict[str, pd.DataFrame]:
    """Ricker populations that return at age four, under a harvest rate that varies by year."""
    rng = np.random.default_rng(seed)
    brood, populations, escapement, truth = [], [], [], []
    for name, region, length, recent_rate in LAKES:
        a, sigma = rng.normal(PRODUCTIVITY[region], 0.2), rng.uniform(0.35, 0.75)
        smax = round(np.exp(rng.uniform(8, 12)), -2)
        rate = np.where(YEARS < 2014, 0.4, recent_rate) + rng.uniform(-0.15, 0.15, len(YEARS))
        spawners, recruits = list(np.round(smax * rng.uniform(0.3, 1, AGE))), []
        for i in range(len(YEARS) - AGE):
            recruits.append(round(spawners[i] * np.exp(rng.normal(a - spawners[i] / smax, sigma))))
            spawners.append(round(recruits[i] * (1 - rate[i + AGE])))
        pairs = zip(YEARS, spawners, recruits, strict=False)
        brood += [(name, *pair) for pair in pairs][-length:]
        escapement += [(name, *row) for row in zip(YEARS, spawners, rate.round(2), strict=True)][
            -length - AGE :
        ]
        populations.append((name, region, round(smax * rng.lognormal(0, 0.3), -2), 0.35))
        truth.append((name, round(a, 3), smax, round(sigma, 3)))
    tables = {
        "brood": (brood, ["brood_year", "spawners", "recruits"]),
        "populations": (populations, ["region", "smax_pr", "smax_pr_cv"]),
        "escapement": (escapement, ["year", "spawners", "exploitation_rate"]),
        "truth": (truth, ["log_alpha", "smax", "sigma"]),
    }
    return {
        name: pd.DataFrame(rows, columns=["population", *columns]) for name, (rows, columns) in tables.items()
    }


if __name__ == "__main__":
    for name, table in simulate().items():
        path = Path(__file__).parents[1] / "data" / f"simulated-{name}.csv"
        table.to_csv(path, index=False, float_format="%.10g", lineterminator="\n")

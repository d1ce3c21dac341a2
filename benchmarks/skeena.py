"""Time korman on the Skeena data, and set its results beside Korman and Cox-Rogers (2012), Tables 2 and 3.

NERKA_SHARED=/path/to/shared python benchmarks/skeena.py
"""

import os
import tempfile
import time
from pathlib import Path

import pandas as pd

import nerka

# Mean Sgen1, Smsy and Uopt (Table 2); mean escapement, and the chances of red and green (Table 3).
REPORT = pd.DataFrame.from_dict(
    {
        "Alastair": (3251, 8655, 0.49, 10267, 0.00, 0.90),
        "Azuklotz": (905, 3586, 0.62, 3653, 0.00, 0.61),
        "Babine": (307985, 1072553, 0.57, 907507, 0.00, 0.18),
        "Bear": (7676, 17103, 0.40, 1648, 1.00, 0.00),
        "Damshilgwit": (83, 225, 0.52, 271, 0.00, 0.91),
        "Johnston": (953, 1796, 0.36, None, None, None),
        "Kitsumkalum": (3183, 7941, 0.74, 12046, 0.06, 0.90),
        "Kitwancool": (6834, 28730, 0.74, 1768, 0.95, 0.00),
        "Lakelse": (4589, 9820, 0.41, 5590, 0.21, 0.00),
        "Mcdonell": (925, 2976, 0.75, 4683, 0.04, 0.96),
        "Morice": (30953, 88943, 0.50, 20401, 0.85, 0.00),
        "Motase": (300, 690, 0.44, 282, 0.50, 0.00),
        "Stephens": (1526, 5777, 0.67, 11147, 0.02, 0.98),
        "Swan": (4572, 12179, 0.49, 3836, 0.68, 0.00),
        "Tahlo/Morrison": (6138, 19552, 0.54, 4356, 0.75, 0.00),
    },
    orient="index",
    columns=["lower", "upper", "umsy", "spawners", "p_red", "p_green"],
)


def main() -> None:
    folder = Path(os.environ["NERKA_SHARED"]) / "data" / "skeena"
    config = {
        "data": {name: folder / f"{name}.csv" for name in ("brood", "populations", "escapement")},
        "fit": {"models": ["korman"]},
        "status": {"years": [2004, 2008]},
    }
    with tempfile.TemporaryDirectory() as scratch:
        for cv in (3, 0.3):
            options = {"out": Path(scratch) / str(cv), "overrides": {"priors.capacity_cv": cv}, "jobs": 1}
            wall, cpu = time.perf_counter(), time.process_time()
            fit = nerka.fit(config, **options).table("diagnostics").iloc[0]
            print(
                f"CV {cv}: nerka.fit took {time.perf_counter() - wall:.1f} s "
                f"({time.process_time() - cpu:.1f} CPU-s, {fit['sampling_cpu_seconds']:.1f} sampling); "
                f"R-hat {fit['max_r_hat']:.3f}, bulk ESS {fit['min_ess_bulk']:.0f}, tail ESS "
                f"{fit['min_ess_tail']:.0f}, {fit['divergences']} divergences"
            )
        status = (
            nerka.run(config, **options).table("status").query("model == 'korman'").set_index("population")
        )
    both = pd.concat({"nerka": status[REPORT.columns], "report": REPORT}, axis=1).swaplevel(axis=1)
    print(both[REPORT.columns].rename(columns={"lower": "sgen1", "upper": "smsy"}).round(2).to_string())
    near = (status["upper"] / REPORT["upper"] - 1).abs() <= 0.25
    print(f"Median Smsy is within 25% of the report's mean in {near.sum()} of {len(near)} units.")


if __name__ == "__main__":
    main()

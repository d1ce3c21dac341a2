"""m5_beverton_holt and m5_covariates: their cost, and what they recover. It exits with 1 on a miss.

    NERKA_SHARED=FOLDER python benchmarks/curves_and_covariates.py [cost] [curves] [effects] [future]

cost     each model's whole `nerka fit`, which must converge in 30 CPU s and 1 GB, beside the model it extends
curves   stacking weights and coverage, on data simulated from each curve
effects  the regional effects on 47 sockeye stocks, beside stock-by-stock regressions
future   the score of m5_covariates against m5_ar1, one and five years ahead, which takes many refits

With no part named it runs the first three.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import measure, real_data

import nerka

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from curves_simulated import CURVES, covered, from_curve

COVARIATES = ["sea_temperature", "pink_abundance"]
MOST_SECONDS, MOST_MB, REPLICATES = 30, 1000, 5


def ocean(*models: str) -> dict:
    """The config of the 47 stocks."""
    return {"data": real_data("covariates"), "fit": {"models": list(models), "covariates": COVARIATES}}


def cost(folder: Path) -> bool:
    met = True
    for data, base, model in (
        ("north-coast", "m5", "m5_beverton_holt"),
        ("covariates", "m5_ar1", "m5_covariates"),
    ):
        cpu = {}
        for name in (base, model):
            lines = ["[data]", *(f"{key} = {json.dumps(str(x))}" for key, x in real_data(data).items())]
            lines += [
                "[fit]",
                f'models = ["{name}"]',
                f"covariates = {COVARIATES}" * (name == "m5_covariates"),
            ]
            (config := folder / f"{name}.toml").write_text("\n".join(lines), encoding="utf-8")
            command = [sys.executable, "-m", "nerka", "fit", str(config), "--out", str(folder / name)]
            wall, cpu[name], peak = measure(command)
        row = pd.read_csv(folder / model / "diagnostics.csv").iloc[0]
        met &= bool(row["converged"]) and cpu[model] <= MOST_SECONDS and peak <= MOST_MB
        print(
            f"{model}: {wall:.1f} s, {cpu[model]:.1f} CPU s ({cpu[model] / cpu[base]:.1f} times {base}), "
            f"{peak:.0f} MB, converged {row['converged']} at attempt {row['attempts']}"
        )
    return met


def curves(folder: Path) -> bool:
    met = True
    for true in CURVES:
        weights, hits = [], []
        for seed in range(1, REPLICATES + 1):
            brood, truth = from_curve(true, seed)
            config = {"data": {"brood": brood}, "fit": {"models": list(CURVES)}}
            run = nerka.compare(config, out=folder / "curves", jobs=1)
            weights.append(run.table("compare").set_index("model").loc[true, "weight"])
            hits.append([covered(run, true, truth, *x).mean() for x in (("q10", "q90"), ("q2.5", "q97.5"))])
        met &= min(weights) > 0.5
        print(
            f"Data from {true}: its weight is {np.mean(weights):.2f} (least {min(weights):.2f}); "
            "its 80% and 95% intervals hold {:.0%} and {:.0%} of the true Smsy and Umsy".format(
                *np.mean(hits, axis=0)
            )
        )
    return met


def _slopes(brood: pd.DataFrame, rho: float) -> pd.Series:
    """One stock's generalised least-squares slopes, with AR(1) residuals. rho = 0 gives the ordinary ones."""
    z = (brood[COVARIATES] - brood[COVARIATES].mean()) / brood[COVARIATES].std()
    x = np.column_stack([np.ones(len(z)), brood["spawners"] / brood["spawners"].mean(), z])
    years = brood["brood_year"].to_numpy()
    weighted = np.linalg.solve(rho ** np.abs(np.subtract.outer(years, years)), x).T
    y = np.log(brood["recruits"] / brood["spawners"]).to_numpy()
    return pd.Series(np.linalg.solve(weighted @ x, weighted @ y)[2:], COVARIATES)


def effects(folder: Path) -> bool:
    run = nerka.fit(ocean("m5_covariates"), out=folder / "effects")
    shared = run.summary[run.summary["population"].isna()].set_index("quantity")
    brood, region = run.table("brood"), run.table("populations").set_index("population")["region"]
    table = pd.DataFrame()
    for label, rho in {"least squares": 0.0, "with AR(1)": shared.loc["rho", "q50"]}.items():
        slopes = pd.DataFrame({name: _slopes(rows, rho) for name, rows in brood.groupby("population")}).T
        table[label] = slopes.groupby(region).mean().unstack()
    rows = shared.loc[[f"effect_{name}_region[{place}]" for name, place in table.index]]
    table[["q50", "q2.5", "q97.5"]] = rows[["q50", "q2.5", "q97.5"]].to_numpy()
    table["same sign"] = table["q50"] * table["least squares"] > 0
    print(f"{table.round(3).to_string()}\nrho is {shared.loc['rho', 'q50']:.2f}")
    return bool(table["same sign"].all())


def future(folder: Path) -> bool:
    for ahead in (1, 5):
        config = ocean("m5_ar1", "m5_covariates") | {"compare": {"method": "future", "years_ahead": ahead}}
        points = nerka.compare(config, out=folder / "future").table("compare_points")
        elpd = points.pivot_table(index=["population", "brood_year"], columns="model", values="elpd")
        gain = elpd["m5_covariates"] - elpd["m5_ar1"]
        years = (gain - gain.mean()).groupby("brood_year").sum()  # stocks share each year's ocean
        print(
            f"{ahead} years ahead, {len(gain)} broods: m5_covariates gains {gain.sum():.1f} elpd, "
            f"with an SE of {gain.std() * np.sqrt(len(gain)):.1f} over broods "
            f"and {years.std() * np.sqrt(len(years)):.1f} over years",
            flush=True,
        )
    return True


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cost, curves, effects, future)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)}. Choose among {', '.join(parts)}.")
    with tempfile.TemporaryDirectory() as scratch:
        missed = [name for name in sys.argv[1:] or list(parts)[:3] if not parts[name](Path(scratch))]
    sys.exit(f"Missed: {', '.join(missed)}." if missed else 0)

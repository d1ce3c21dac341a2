"""The forecast's errors, coverage and time on real stocks: python benchmarks/forecast.py DATA_FOLDER.

The folder has returns_by_age.csv (with a region column), spawners.csv and published_forecasts.csv.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import nerka
from nerka.analyses.forecast.total import total


def scored(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """With each row's |ln(forecast/actual)|, and whether its intervals held the run."""
    observed = hindcasts["observed"]
    return hindcasts.assign(
        error=np.log(hindcasts["q50"] / observed).abs(),
        in_80=observed.between(hindcasts["q10"], hindcasts["q90"]),
        in_95=observed.between(hindcasts["q2.5"], hindcasts["q97.5"]),
    )


def totals(ensemble: pd.DataFrame) -> pd.DataFrame:
    """Each region's total in each year, with correlations from the 20 years before it."""
    rows = []
    for (region, year), stocks in ensemble.groupby(["region", "year"]):
        if len(stocks) > 1 and year > ensemble["year"].max() - 20:
            earlier = ensemble[ensemble["year"].between(year - 20, year - 1)]
            quantiles = total(stocks.rename(columns={"method": "model"}), earlier, seed=1)
            rows.append({"region": region, "observed": stocks["observed"].sum(), **quantiles})
    return scored(pd.DataFrame(rows))


def main(folder: Path) -> None:
    """Print the tables of docs/evidence/forecast.md."""
    data = {"returns_by_age": folder / "returns_by_age.csv", "escapement": folder / "spawners.csv"}
    regions = pd.read_csv(data["returns_by_age"])[["population", "region"]].drop_duplicates()
    forecast = nerka.forecast  # the imports are not timed
    with tempfile.TemporaryDirectory() as out:
        start = time.process_time()
        recent = forecast({"data": data}, out=Path(out, "recent")).table("hindcast")
        print(f"{len(regions)} stocks in {time.process_time() - start:.1f} CPU-seconds")
        every = forecast({"data": data, "forecast": {"hindcast_years": 100}}, out=out).table("hindcast")
    recent, every = (scored(table).merge(regions) for table in (recent, every))
    measures = ["error", "in_80", "in_95"]
    ensemble = recent[recent["method"] == "ensemble"]
    print(f"The ensemble, in {len(ensemble)} stock-years:\n{ensemble[measures].mean().round(3)}")
    methods = recent.groupby(["population", "year"])["method"].transform("size")
    shared = recent[methods == methods.max()]
    print(shared.pivot_table("error", "region", "method", margins=True).round(2).to_string())
    print(shared[shared["method"] == "ensemble"].groupby("region")["in_80"].agg(["size", "mean"]).round(2))

    ensemble = every[every["method"] == "ensemble"]
    by_region = totals(ensemble)
    print(f"Totals, in {len(by_region)} region-years:\n{by_region[measures].mean().round(3)}")
    print(by_region.groupby("region")[measures].mean().round(2))
    both = ensemble.merge(pd.read_csv(folder / "published_forecasts.csv"))
    both["published"] = np.log(both["forecast"] / both["observed"]).abs()
    for agency, rows in both.groupby("agency"):
        difference = (rows["error"] - rows["published"]).groupby(rows["year"]).mean()
        print(
            f"{agency}, {rows['year'].min()} to {rows['year'].max()}, {len(rows)} stock-years: published "
            f"{rows['published'].mean():.3f}, ensemble {rows['error'].mean():.3f}, se {difference.sem():.3f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))

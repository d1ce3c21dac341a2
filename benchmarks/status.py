"""How often status is wrong, and how often its cautions fire, on simulated populations with known truth.

Each scenario is fitted with m5 in regions of 30 populations, from a run table of 40 years. The true colour
sets the arithmetic mean of the last generation's true spawners against the true long-run Sgen and Smsy.
"""

import argparse
import tempfile
import time

import numpy as np
import pandas as pd
from scipy.stats import gmean

from nerka.analyses.base import Stage
from nerka.biology.curves import RICKER
from nerka.biology.status import ZONES
from nerka.pipeline.execution import execute

REGION, WEAK = 30, 6  # populations
YEARS = np.arange(1964, 2024)
FIRST_COUNT = 20  # the years before it let each population settle
AGES = {3: 0.05, 4: 0.75, 5: 0.2}
GENERATION = 4
COUNT_ERROR = 0.15

SCENARIOS = {
    "nothing wrong": None,
    "collapse": "steep decline",
    "one huge brood": "one count decides",
    "fallen productivity": "productivity has fallen",
    "cycles": "counts cycle",
    "index counts": "index counts",
    "changed method": "counting method changed",
    "weak species": "species pooled",
}
FURTHER = {
    "old broods": None,
    "old broods, then a fall": "later counts are lower",
    "level recruits": "curve does not fit",
}
"""These test the other cautions, and are not in the totals."""
ALARMS = "counts cycle|one count decides|counting method changed|curve does not fit|later counts are lower"


def shocks(scenario: str, rng: np.random.Generator) -> np.ndarray:
    """Each brood's departure from the curve, in ln(R/S)."""
    departures = rng.normal(0, rng.uniform(0.4, 0.7), len(YEARS))
    for brood in range(1, len(YEARS)):
        departures[brood] += 0.2 * departures[brood - 1]
    if scenario == "collapse":
        departures[-2 * GENERATION :] -= rng.uniform(1.5, 3.5)
    if scenario == "one huge brood":
        departures[-GENERATION - rng.integers(1, 9)] = np.log(12)
    if scenario in ("fallen productivity", "old broods, then a fall"):
        departures[-20:] -= rng.uniform(0.7, 1.3)
    return departures


def history(scenario: str, log_alpha: float, capacity: float, rng: np.random.Generator) -> pd.DataFrame:
    """The true spawners, catch and fish of each age, by return year. Some populations are overfished."""
    usual_rate = min(rng.uniform(0.2, 1.35) * RICKER.umsy(np.array(log_alpha)), 0.85)
    rates = np.clip(usual_rate + rng.normal(0, 0.1, len(YEARS)), 0, 0.95)
    departures = shocks(scenario, rng)
    # A cycle is kept up by a fishery that leaves few spawners in three years out of four.
    limits = (
        np.roll([np.inf, 0.15, 0.04, 0.015], rng.integers(4)) if scenario == "cycles" else np.full(4, np.inf)
    )
    fish = np.zeros((len(YEARS) + max(AGES), len(AGES)))
    fish[: max(AGES)] = capacity * np.array([*AGES.values()])
    spawners = np.zeros(len(YEARS))
    for year in range(len(YEARS)):
        limit = limits[year % 4] * capacity * rng.lognormal(0, 0.3)
        spawners[year] = max(min(fish[year].sum() * (1 - rates[year]), limit), 1)
        crowding = spawners[year] / capacity
        crowding = np.log1p(3 * crowding) if scenario == "level recruits" else crowding
        recruits = spawners[year] * np.exp(log_alpha - crowding + departures[year])
        shares = rng.dirichlet(100 * np.array([*AGES.values()]))
        fish[year + np.array([*AGES]), np.arange(len(AGES))] += recruits * shares
    table = pd.DataFrame(fish[: len(YEARS)], columns=[f"age_{age}" for age in AGES])
    catch = (table.sum(axis=1) - spawners).clip(lower=0)
    return table.assign(year=YEARS, spawners=spawners, catch=catch)[FIRST_COUNT:]


def counted(scenario: str, truth: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """What the biologist has."""
    seen = np.ones(len(truth))
    if scenario == "index counts":
        seen[:] = rng.uniform(0.25, 0.6)
    if scenario == "changed method":
        seen[: rng.integers(15, 30)] = rng.uniform(0.3, 0.6)
    errors = rng.lognormal(0, COUNT_ERROR, (2, len(truth)))
    ages = truth.filter(like="age_")
    return ages.div(ages.sum(axis=1), axis=0).assign(
        year=truth["year"],
        spawners=np.ceil(truth["spawners"] * seen * errors[0]),
        catch=np.round(truth["catch"] * errors[1]),
        method=np.where(seen < 1, "foot survey", "weir"),
    )


def true_colour(spawners: float, log_alpha: float, capacity: float) -> int:
    benchmarks = RICKER.benchmarks(np.array(log_alpha), 1 / capacity)
    return int(spawners >= benchmarks["sgen1"]) + int(spawners >= benchmarks["smsy"])


def region(scenario: str, rng: np.random.Generator) -> pd.DataFrame:
    """One fit. Each population's true colour, its colour under each rule, and its cautions."""
    runs = []
    populations = []
    for number in range(REGION):
        weak = scenario == "weak species" and number < WEAK
        log_alpha = rng.normal(0.7, 0.15) if weak else np.clip(rng.normal(1.6, 0.35), 0.6, 2.6)
        capacity = rng.lognormal(10, 1)
        truth = history(scenario, log_alpha, capacity, rng)
        runs.append(counted(scenario, truth, rng).assign(population=f"Sim {number}"))
        *others, largest = np.sort(truth["spawners"].tail(GENERATION))
        colour = true_colour(np.mean([*others, largest]), log_alpha, capacity)
        geometric = [true_colour(gmean(x), log_alpha, capacity) for x in (others, [*others, largest])]
        populations.append(
            {
                "population": f"Sim {number}",
                "species": "chum" if weak else "sockeye",
                "count_type": "index" if scenario == "index counts" else "total",
                "truth": colour,
                "one_decides": largest > 5 * gmean(others) and geometric[0] != geometric[1],
            }
        )
    listed = pd.DataFrame(populations)
    data = {"runs": pd.concat(runs), "populations": listed[["population", "species", "count_type"]]}
    config = {
        "data": data,
        "fit": {"models": ["m5"], "draws": 500, "retries": 0},
        "select": {"brood_years": [1984, 2003]} if scenario.startswith("old broods") else {},
        "variants": {"ten years": {"status": {"latest": 10}}},
    }
    with tempfile.TemporaryDirectory() as folder:
        run = execute([config], {Stage.FIT, Stage.ASSESS}, {"out": folder, "jobs": 1})
        answers = run.table("variants_assessment").set_index("population").fillna({"cautions": ""})
    colours = answers.pivot(columns="variant", values="status").map(
        {zone: i for i, zone in enumerate(ZONES)}.get
    )
    scored = listed.join(colours.astype(float), on="population").join(
        answers.query("variant == 'base'"), on="population"
    )
    return scored.head(WEAK if scenario == "weak species" else REGION).assign(scenario=scenario)


def share(hits: pd.Series, fits: pd.Series) -> str:
    """A percentage, and its standard error among fits, since one fit's populations are not independent."""
    if hits.empty:
        return ""
    departures = (hits - hits.mean()).groupby(fits).sum()
    error = np.sqrt(departures.var() * len(departures)) / len(hits)
    return f"{100 * hits.mean():.1f} ({100 * error:.1f}) of {len(hits)}"


def errors(rows: pd.DataFrame, rule: str) -> dict[str, str]:
    red = rows[rows["truth"] == 0]
    return {
        "too kind": share(rows[rule] > rows["truth"], rows["fit"]),
        "too harsh": share(rows[rule] < rows["truth"], rows["fit"]),
        "red called green": share(red[rule] == 2, red["fit"]),
        "not assessed": str(rows[rule].isna().sum()),
    }


def caution_rate(rows: pd.DataFrame, scenario: str) -> str:
    """A steep decline is only named where status is not red, and one count only where it truly decides."""
    if scenario == "collapse":
        rows = rows[rows["base"] > 0]
    if scenario == "one huge brood":
        rows = rows[rows["one_decides"]]
    return share(rows["cautions"].str.contains((SCENARIOS | FURTHER)[scenario] or ALARMS), rows["fit"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--populations", type=int, default=180, help="to score in each scenario")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    fits = []
    for scenario in SCENARIOS | FURTHER:
        scored = WEAK if scenario == "weak species" else REGION
        fits += [region(scenario, rng) for _ in range(arguments.populations // scored)]
    rows = pd.concat((fit.assign(fit=number) for number, fit in enumerate(fits)), ignore_index=True)
    main_rows = rows[rows["scenario"].isin(SCENARIOS)]
    table = {
        scenario: (errors(group, "base") if scenario in SCENARIOS else {})
        | {"caution": caution_rate(group, scenario)}
        for scenario, group in rows.groupby("scenario", sort=False)
    }
    table["all eight"] = errors(main_rows, "base")
    table["all eight, by the mean of ten years"] = errors(main_rows, "ten years")
    print("Percent (standard error). With nothing wrong or old broods, the caution is any false alarm.")
    print(pd.DataFrame(table).T.fillna("").to_string())
    print(f"True colours: {main_rows['truth'].map(dict(enumerate(ZONES))).value_counts().to_dict()}")
    print(f"{len(fits)} fits took {time.process_time():.0f} CPU seconds.")


if __name__ == "__main__":
    main()

"""The long checks of state_space. Name some of them, or none for all, which takes about half an hour.

    NERKA_SHARED=FOLDER python benchmarks/state_space.py [CHECK ...] [--data NAME ...] [--jobs N]

fits         `nerka run` on each real run table: time, memory, convergence, and agreement with the reference.
             The targets, on two cores and within 1,000 MB: 10 s for one stock, 30 s for the Yukon and 120 s
             for the Skeena.
simulation   Bias and coverage with average ages, when the true CV is the assumed one, half and twice it.
calibration  Simulation-based calibration.
halving      Whether state_space_drift finds the recent Umsy after productivity halves. The target is 85%.
jags         Effective samples a CPU-second on Speel, against the same model in JAGS. The target is 30 times.
gradient     The cost of a gradient for each population-year, up to ten times the Skeena.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from measure import measure, real_data

import nerka
from nerka.analyses.summary import complete
from nerka.biology.curves import RICKER
from nerka.config import Config
from nerka.config.fit import Sampler
from nerka.engines.embedded import build, unconstrain
from nerka.models.fitting import fit_model
from nerka.models.state_space.observed import rate_priors
from nerka.posterior.mixing import ess_bulk

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import run_tables
import sbc
from agreement import disagreements
from run_tables import MODEL, problem_of

TABLES = {name: f"runs/{name}.csv" for name in ("speel", "karluk", "fraser-pink", "chilkat", "yukon")} | {
    "sample": "as-saved/Sample_Run_data.csv",
    "annual-ages": "skeena/runs-annual-ages.csv",
    "skeena": "skeena/runs.csv",
    "kuskokwim": "runs/kuskokwim.csv",
}
SHOWN = ["log_alpha", "alpha", "beta", "smax", "sigma", "rho", "smsy", "sgen1", "umsy"]
SIMULATED, REPLICATES, CALIBRATIONS = 10, 20, 100


def table(name: str) -> Path:
    return real_data("skeena")["brood"].parents[1] / TABLES[name]


def fits(folder: Path, options: argparse.Namespace) -> bool:
    reference = pd.read_csv(table("speel").parents[2] / "reference" / "state-space-posteriors.csv")
    reference = reference.query("not (data == 'karluk' and quantity == 'smsy')").fillna({"population": ""})
    passed = True
    for name in options.data or TABLES:
        lines = ["[data]", f"runs = '{table(name)}'"]
        lines += [f"populations = '{real_data('skeena')['populations']}'"] * (name == "skeena")
        lines += ["[fit]", f"models = ['{MODEL.name}']"] * (name == "kuskokwim")
        (config := folder / f"{name}.toml").write_text("\n".join(lines), encoding="utf-8")
        wall, cpu, peak = measure(
            [sys.executable, "-m", "nerka", "run", str(config), f"--jobs={options.jobs}"]
        )
        run = nerka.open_run(folder / f"{name}-results")
        fit = run.table("diagnostics").set_index("model").loc[MODEL.name]
        summary = run.summary.query("model == @MODEL.name").fillna({"population": ""})
        expected = reference[reference["data"] == name]
        missed = disagreements(summary, expected)
        print(
            f"{name:12}{wall:6.1f} s{cpu:7.1f} CPU-s{peak:6.0f} MB; sampling {fit.sampling_cpu_seconds:.1f} "
            f"CPU-s, attempts {fit.attempts}, R-hat {fit.max_r_hat:.3f}, bulk ESS {fit.min_ess_bulk:.0f}, "
            f"converged {fit.converged}; "
            f"{len(expected) - len(missed)} of {len(expected)} reference rows agree",
            flush=True,
        )
        if len(missed):
            print(missed.to_string())
        if summary["population"].nunique() == 2:
            print(
                summary.set_index("quantity")
                .loc[SHOWN, ["q2.5", "q50", "q97.5"]]
                .T.to_string(float_format="{:.3g}".format)
            )
            print(run.table("forecast").round().to_string(index=False))
        passed &= bool(fit.converged) and missed.empty
    return passed


def simulation(folder: Path, options: argparse.Namespace) -> bool:
    """Ten populations that differ in productivity, size and noise, each with a habitat estimate."""
    populations = {
        f"Simulated {k + 1}": {
            "log_alpha": np.linspace(1.0, 2.0, SIMULATED)[k],
            "smax": np.geomspace(3e3, 3e5, SIMULATED)[3 * k % SIMULATED],
            "sigma": np.linspace(0.45, 0.8, SIMULATED)[7 * k % SIMULATED],
            "smax_pr_cv": 0.5,
        }
        for k in range(SIMULATED)
    }
    found = {}
    for cv in options.cv:
        settings = {"populations": populations, "replicates": REPLICATES, "spawner_cv": cv}
        config = {"simulate": settings | {"models": ["m4a", MODEL.name]}, "fit": {"retries": options.retries}}
        scores = nerka.simulate(config, out=folder / f"cv-{cv}", jobs=options.jobs).table("simulation")
        found[cv] = scores[scores["quantity"].isin(["smsy", "sgen1", "umsy"])]
        columns = ["model", "quantity", "cases", "bias", "bias_se", "coverage_95", "unconverged", "failed"]
        print(f"True CV {cv}, assumed 0.2\n{found[cv][columns].round(3).to_string(index=False)}", flush=True)
    if 0.2 not in found:
        return True
    own = found[0.2].query("model == @MODEL.name")
    return bool((own["bias"].abs() <= 0.06).all() and (own["coverage_95"] >= 0.9).all())


def calibration(folder: Path, options: argparse.Namespace) -> bool:
    passed = True
    with ProcessPoolExecutor(options.jobs) as pool:
        for design in run_tables.DESIGNS:
            results = list(pool.map(run_tables.ranks, [(design, 1, k, None) for k in range(CALIBRATIONS)]))
            verdict = sbc.verdict(results, len(run_tables.DESIGNS))
            print(f"{design}: {verdict}", flush=True)
            passed &= verdict["passed"]
    return passed


def halving(folder: Path, options: argparse.Namespace) -> bool:
    """One stock of 44 years, whose α halves over its last twenty broods, or at once for the last ten."""
    brood = np.arange(44)
    falls = {"gradual": np.clip((brood - 19) / 20, 0, 1), "sudden": 1.0 * (brood >= 30)}
    truth = RICKER.umsy(np.array(1.8 - np.log(2)))
    passed = True
    for name, fall in falls.items():
        quantiles = []
        for replicate in range(40):
            table = run_tables.runs(replicate, years=len(brood), a=1.8, shift=-np.log(2) * fall)
            problem = problem_of(table, model={"counts": "uncertain", "residuals": "drift"})
            fit = fit_model(problem, Sampler(chains=2, draws=500, retries=0), replicate)
            umsy = complete(problem, Config(), fit.posterior)["umsy_recent"]
            quantiles.append(np.quantile(umsy, [0.025, 0.05, 0.5, 0.95, 0.975]))
        q = np.array(quantiles).T
        in_95, in_90 = (np.mean((q[k] < truth) & (truth < q[-1 - k])) for k in (0, 1))
        print(
            f"{name}: true {truth:.2f}, median {np.median(q[2]):.2f}; 95% intervals hold {in_95:.0%}, 90% "
            f"{in_90:.0%}"
        )
        passed &= in_95 >= 0.85
    return passed


_JAGS = """model {
  for (y in 1:oldest) { log_recruits[y] ~ dnorm(usual_log_run, 1 / 1.5^2) }
  for (t in 1:(B - oldest)) {
    expected[t] <- log(spawners[t]) + log_alpha - beta * spawners[t]
    residual[t] <- log_recruits[oldest + t] - expected[t]
  }
  log_recruits[oldest + 1] ~ dnorm(expected[1], (1 - rho^2) / sigma^2)
  for (t in 2:(B - oldest)) {
    log_recruits[oldest + t] ~ dnorm(expected[t] + rho * residual[t - 1], 1 / sigma^2)
  }
  for (y in 1:B) { for (k in 1:K) {
    g[y, k] ~ dgamma(precision * unscaled[k] / sum(unscaled), 1)
    by_age[y, k] <- exp(log_recruits[y]) * g[y, k] / sum(g[y, ])
  } }
  for (t in 1:T) {
    for (k in 1:K) { fish[t, k] <- by_age[t + oldest - age[k], k] }
    run[t] <- sum(fish[t, ])
    spawners[t] <- run[t] * (1 - rate[t])
  }
  for (t in counted) { log_spawners[t] ~ dnorm(log(spawners[t]), 1 / spawners_sd[t]^2) }
  for (t in fished) {
    rate[t] ~ dunif(0, 1)
    log_catch[t] ~ dnorm(log(run[t] * rate[t]), 1 / catch_sd[t]^2)
  }
  for (t in unknown) {
    logit_rate[t] ~ dnorm(rate_mean[t], 1 / rate_sd[t]^2)
    rate[t] <- ilogit(logit_rate[t])
  }
  for (t in sampled) { aged[t, 1:K] ~ dmulti(fish[t, ] / run[t], size[t]) }
  for (k in 1:K) { unscaled[k] ~ dexp(1) }
  precision ~ dlnorm(3, 1)
  log_alpha ~ dnorm(1.5, 1 / 4)
  beta ~ dlnorm(log_beta_mean, 1 / 1.5^2)
  sigma ~ dnorm(0, 1) T(0, )
  rho ~ dnorm(0, 4) T(-1, 1)
}"""
_CURVE, _ITERATIONS = ["log_alpha", "beta", "sigma"], 20_000


def _r_dump(values: dict[str, object]) -> str:
    def text(value: np.ndarray) -> str:
        numbers = f"c({', '.join('NA' if np.isnan(x) else repr(float(x)) for x in value.ravel('F'))})"
        return f"structure({numbers}, .Dim = c{value.shape})" if value.ndim > 1 else numbers

    return "\n".join(f'"{name}" <- {text(np.asarray(x, float))}' for name, x in values.items())


def jags(folder: Path, options: argparse.Namespace) -> bool:
    """Both times include compiling and warm-up. JAGS has the model by brood year, as agencies write it."""
    if not shutil.which("jags"):
        sys.exit("Install JAGS: its command, jags, was not found.")
    problem = problem_of(table("speel"))
    rows, shares = problem.rows, problem.populations.filter(like="age_").iloc[0]
    columns = shares.index[shares > 0]
    ages, aged = [int(name[4:]) for name in columns], rows[columns].round().to_numpy()
    priors = rate_priors(rows).reindex(rows.index)
    rate_mean, rate_sd = priors["seen"], priors["sd"]
    data = {
        "T": len(rows),
        "K": len(ages),
        "B": len(rows) + ages[-1] - ages[0],
        "age": ages,
        "oldest": ages[-1],
    }
    data |= {"aged": aged, "size": aged.sum(axis=1), "rate_mean": rate_mean, "rate_sd": rate_sd}
    data |= {
        "usual_log_run": np.log(rows["run"]).mean(),
        "log_beta_mean": problem.populations["log_beta_mean"],
    }
    for name in ("spawners", "catch"):
        data |= {f"log_{name}": np.log(rows[name]), f"{name}_sd": np.sqrt(np.log1p(rows[f"{name}_cv"] ** 2))}
    years = {"counted": rows["spawners_cv"].notna(), "fished": rows["catch_cv"].notna()}
    years |= {"unknown": rate_mean.notna(), "sampled": aged.sum(axis=1) > 0}
    data |= {name: np.flatnonzero(where) + 1 for name, where in years.items()}
    script = ['model in "model.txt"', 'data in "data.txt"', "compile, nchains(4)"]
    files = {"model.txt": _JAGS, "data.txt": _r_dump(data)}
    for chain in range(1, 5):
        files[f"start{chain}.txt"] = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        script.append(f'parameters in "start{chain}.txt", chain({chain})')
    script += ["initialize", "adapt 1000", "update 1000", *(f"monitor {name}" for name in _CURVE)]
    files["script.txt"] = "\n".join([*script, f"update {_ITERATIONS}", "coda *", "exit", ""])
    for name, text in files.items():
        (folder / name).write_text(text, encoding="ascii")
    before = sum(os.times()[2:4])
    subprocess.run(["jags", "script.txt"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    seconds = {"JAGS": sum(os.times()[2:4]) - before}
    chains = [np.loadtxt(folder / f"CODAchain{chain}.txt")[:, 1].reshape(3, -1).T for chain in range(1, 5)]
    fit = fit_model(problem, Sampler(), 1)
    seconds["nerka"] = sum(attempt["cpu_seconds"] for attempt in fit.attempts)
    draws = {
        "JAGS": np.array(chains),
        "nerka": np.concatenate([fit.posterior[name] for name in _CURVE], axis=2),
    }
    rates = {name: ess_bulk(x).min() / seconds[name] for name, x in draws.items()}
    for name, x in draws.items():
        medians = ", ".join(
            f"{k} {median:.3g}" for k, median in zip(_CURVE, np.median(x, axis=(0, 1)), strict=True)
        )
        print(f"{name:6}{seconds[name]:6.1f} CPU-s,{rates[name]:6.0f} effective samples a second; {medians}")
    print(f"nerka draws {rates['nerka'] / rates['JAGS']:.0f} times as many")
    return bool(rates["nerka"] >= 30 * rates["JAGS"])


def gradient(folder: Path, options: argparse.Namespace) -> bool:
    runs, densities = pd.read_csv(table("skeena")), {}
    for copies in (1, 2, 5, 10):
        problem = problem_of(
            pd.concat(runs.assign(population=runs["population"] + f" {i}") for i in range(copies))
        )
        data = MODEL.stan_data(problem, problem.everything)
        density = build(MODEL.program(problem), data)
        densities[len(problem.rows)] = (
            density,
            unconstrain(density, MODEL.start(data, np.random.default_rng(1))),
        )
    costs = dict.fromkeys(densities, np.inf)
    for _ in range(10):
        for years, (density, point) in densities.items():
            started = time.process_time()
            for _ in range(100):
                density.log_prob_grad(point)
            costs[years] = min(costs[years], (time.process_time() - started) * 1e7 / years)
    for years, cost in costs.items():
        print(
            f"{years:6} population-years: {cost:.0f} ns each, {cost / costs[min(costs)]:.2f} times the first"
        )
    return bool(costs[max(costs)] < 1.5 * costs[min(costs)])


CHECKS = {check.__name__: check for check in (fits, simulation, calibration, halving, jags, gradient)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checks", nargs="*", metavar="CHECK")
    parser.add_argument("--data", nargs="+", choices=TABLES, help="the tables for `fits`")
    parser.add_argument(
        "--cv", nargs="+", type=float, default=[0.2, 0.1, 0.4], help="the true CVs to simulate"
    )
    parser.add_argument("--retries", type=int, default=3, help="of each refit to simulated data")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.checks) - set(CHECKS):
        parser.error(f"there is no check {min(unknown)}: choose among {', '.join(CHECKS)}")
    with tempfile.TemporaryDirectory() as scratch:
        failed = [name for name in options.checks or CHECKS if not CHECKS[name](Path(scratch), options)]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()

"""What was assumed? Written from the manifest and each model's saved inputs."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nerka.analyses import fit_checks
from nerka.common.errors import count, listing, shortened
from nerka.config import Config
from nerka.models import model_of
from nerka.reporting.blocks import Block, Code, Equations, Grid, Heading, Items, Section, Text
from nerka.reporting.formats import settings
from nerka.results.fitted import model_in
from nerka.results.reported import about_reported
from nerka.results.run import Run
from nerka.results.stored import STACKED, config_of, problem_of

ORDER = 60

_LISTED = 200  # dropped rows; dropped.csv has them all
_FITTING = (
    "Carpenter, B., and others. 2017. Stan: a probabilistic programming language. Journal of Statistical "
    "Software 76(1).",
    "Ricker, W. E. 1954. Stock and recruitment. Journal of the Fisheries Research Board of Canada 11: "
    "559–623.",
    "Scheuerell, M. D. 2016. An explicit solution for calculating optimum spawning stock size from Ricker's "
    "stock recruitment model. PeerJ 4: e1623.",
    "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B., and Bürkner, P.-C. 2021. Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16: "
    "667–718.",
)
_COMPARING = (
    "Vehtari, A., Gelman, A., and Gabry, J. 2017. Practical Bayesian model evaluation using leave-one-out "
    "cross-validation and WAIC. Statistics and Computing 27: 1413–1432.",
    "Yao, Y., Vehtari, A., Simpson, D., and Gelman, A. 2018. Using stacking to average Bayesian predictive "
    "distributions. Bayesian Analysis 13: 917–1007.",
)


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.dropna(axis=1, how="all").rename(columns=lambda name: name.replace("_", " ").capitalize())


def _unselected(dropped: pd.DataFrame) -> pd.Series:
    return dropped["reason"].astype(str).str.endswith("not selected")


def _left_out(dropped: pd.DataFrame) -> str:
    unselected = int(_unselected(dropped).sum())
    parts = {"could not be used": len(dropped) - unselected, "fell outside the selection": unselected}
    said = listing(f"{count(rows, 'row')} {why}" for why, rows in parts.items() if rows)
    return f"Of the input, {said}." if said else "No input row was left out."


def _data(run: Run) -> Iterator[Block]:
    yield Heading("Data")
    dropped, notes = run.table("dropped"), run.table("notes")
    yield Text(_left_out(dropped))
    if len(dropped):
        reasons = dropped.value_counts(["table", "reason"]).rename("rows").reset_index()
        yield Grid(_headed(reasons.head(_LISTED)), "Why rows were left out. dropped.csv lists each one.")
    if len(faulty := dropped[~_unselected(dropped)]):
        part = f" These are the first {_LISTED}." if len(faulty) > _LISTED else ""
        yield Grid(_headed(faulty.head(_LISTED)), f"Selected rows that could not be used.{part}")
    remarks = about_reported(run, notes).query("topic not in ('comparison', 'convergence')")["text"]
    if len(remarks):
        yield Heading("Notes from the run")
        yield Items([shortened(text, 2000) for text in remarks.unique()[:_LISTED]])


def _models(run: Run, config: Config, citations: list[str]) -> Iterator[Block]:
    yield Heading("Models")
    yield Text("S is spawners and R recruits, in single fish. Normal(m, s) takes a standard deviation.")
    priors: dict[str, pd.DataFrame] = {}
    for model in run.models:
        problem = problem_of(run, model)
        description = model_of(problem).describe(problem)
        citations += description.citations
        yield Text(f"{model}. {description.summary}")
        yield Equations(description.equations)
        plain = model_of(problem).plain_program(problem).source
        yield Code(f"{model} as a plain Stan program. What ran has the same posterior, and is faster.", plain)
        mean, sd = fit_checks.habitat_priors(problem)
        ends = {"Median": 0, "2.5%": -1.959964, "97.5%": 1.959964}
        frame = pd.DataFrame(
            {end: np.exp(z * sd - mean) for end, z in ends.items()}, problem.populations.index
        )
        if not (frame := frame.dropna().round()).empty:
            same = next((key for key, other in priors.items() if other.equals(frame)), None)
            priors[f"{same}, {model}" if same else model] = priors.pop(same or "", frame)
    for models, frame in priors.items():
        yield Grid(
            frame.rename_axis("Population").reset_index(), f"Habitat priors on Smax in {models}, in spawners."
        )


def _benchmarks(run: Run, config: Config) -> Iterator[Block]:
    yield Heading("Benchmarks")
    if config.treatment:
        yield Text("The curves and benchmarks describe the untreated population, with any index at 0.")
    height = {
        "median": "They describe the median curve, so a is ln α.",
        "mean": "They describe the mean curve, so a is ln α plus half the stationary variance.",
    }[config.benchmarks.curve]
    if config.capacity.brood_counts == "effective_females":
        height += " Spawners are effective females, a share f of all spawners, so ln f is added to a."
    mixture = " Each draw of stacked comes from one model, by its weight." * (STACKED in run.posteriors)
    yield Text(
        f"Benchmarks are computed for each posterior draw. {height} A draw with a "
        "≤ 0 has no surplus: its Umsy and Smsy are 0, and it reaches no share of MSY in a yield "
        f"profile.{mixture}"
    )
    for curve in dict.fromkeys(model_in(run, model).curve for model in run.models):
        yield Equations([f"The {curve.name} curve:", *curve.equations(config.benchmarks.umsy)])


def _sampling(run: Run) -> Iterator[Block]:
    yield Heading("Sampling")
    engines = listing(dict.fromkeys(record["engine"] for record in run.manifest["models"].values()))
    yield Text(f"Stan's No-U-Turn sampler drew the posteriors ({engines}), from seed {run.manifest['seed']}.")
    table = run.table("diagnostics")[
        ["model", "chains", "warmup", "draws", "thin", "target_accept", "attempts"]
    ]
    yield Grid(
        _headed(table), "The settings of the attempt that was kept. Warmup and draws are for each chain."
    )


def _settings(config: Mapping[str, Any]) -> list[str]:
    return [
        f"{key} = {json.dumps(x, ensure_ascii=False)}" for key, x in settings(config) if x not in (None, [])
    ]


def _record(run: Run) -> Iterator[Block]:
    yield Heading("Settings and versions")
    defaults = set(_settings(Config().model_dump(mode="json")))
    yield Text("These settings differ from the defaults. manifest.json has all of them.")
    yield Equations([line for line in _settings(run.manifest["config"]) if line not in defaults])
    versions = [f"{name} {version}" for name, version in run.manifest["versions"].items()]
    yield Text(f"Software: {listing(versions, 20)}.")
    hashes = [(key, digest) for key, digest in run.manifest["data_sha256"].items() if digest]
    hashes += [(f"{model}.stan", record["stan_sha256"]) for model, record in run.manifest["models"].items()]
    if hashes:
        yield Grid(
            pd.DataFrame(hashes, columns=["Input", "SHA-256"]), "Hashes of the data and the Stan programs."
        )


def build(run: Run) -> Section:
    """Every run has its methods, even one that fitted no model."""
    config, blocks = config_of(run), list(_data(run))
    citations = [*_FITTING, *(_COMPARING if "compare" in run.tables else ())]
    if run.models:
        blocks += [*_models(run, config, citations), *_benchmarks(run, config), *_sampling(run)]
    blocks += _record(run)
    if run.models:
        blocks += [Heading("References"), Items(sorted(set(citations)))]
    return Section("Methods and assumptions", blocks)

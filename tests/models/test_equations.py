"""Every fast program has the density of its plain one in stan/equations, and both keep the conventions."""

import re

import dense
import fertilized
import numpy as np
import pandas as pd
import pytest
import stanli
from equations import combinations, density_gaps, plain_data

from nerka.common.bundled import bundled
from nerka.config import Config
from nerka.engines.base import Program, program
from nerka.inputs.dataset import Dataset
from nerka.inputs.lakes.ricker import fit_line
from nerka.models import MODELS, model_named

BROOD_MODELS = [name for name, model in MODELS.items() if "broods" in model.needs and not model.shared_trend]
RENAMED = {"log_beta": "beta", "effect_mean": "effect_region"}  # a prior's key, and what it is placed on
PAPERS = [name for name in (*MODELS, "bodtker") if not name.startswith(("m5", "state_space"))]
PRIORS = dense.PRIORS | {
    "log_beta": {"mean": -11, "sd": 4},
    "log_alpha": {"mean": 1.2, "sd": 1.5},
    "sigma": {"mean": 0.8, "sd": 0.6},
    "capacity": "published",
    "korman": {
        "mu_alpha": {"mean": 0.2, "sd": 0.4},
        "tau_alpha": {"shape": 3, "rate": 0.2},
        "sigma": [0.3, 2],
    },
    "bounds": {"log_alpha": [0, 4], "c": [-2, 3], "sigma": [0.2, 0.5], "standard_errors": 1},
}
# The rows that are fitted, whether there are regions, and the priors. Birch's spawners are constant.
CASES = {
    "every brood": (np.arange(24), True, {}),
    "short series": ([0, 1, 5, 11, 12, 13, 15, 18, 20], True, PRIORS),  # of 3, 4, 2 and 0 broods
    "one region": ([0, 2, 3, 4, 5, 8, 10, 11, 14, 16, 17, 18, 19, 22], False, PRIORS),
    "one population": (np.arange(9), False, PRIORS),
}


def case(name, label):
    """A model's problem, the rows to fit, and the plain program's data."""
    rows, regional, priors = CASES[label]
    model = MODELS[name]
    if name in fertilized.NAMES:
        problem = fertilized.prepare(name, fertilized.settings(bounds=priors.get("bounds")))
        train = np.arange(30) % 7 != len(rows) % 7
        data = model.stan_data(problem, train)
        bounds = {f"{x}_bounds": pair for x, pair in zip(model.coefficients, data["bounds"], strict=True)}
        return problem, train, plain_data(problem, train) | bounds | {"sigma_bounds": data["sigma_bounds"]}
    brood, table = (
        dense.brood(),
        dense.POPULATIONS.set_index("population").assign(smax_pr_cv=[0.3, 1, 0.6, 2]),
    )
    brood.loc[brood["population"] == "Birch", "spawners"] = 30_000
    if not name.startswith("m5"):
        table = table.fillna(4000)
    if label == "one population":
        brood = brood[brood["population"] == "Alder"]
    if not regional:
        table["region"] = "north"
    brood["rainfall"] = np.cos(np.arange(len(brood)))
    covariates = [*dense.COVARIATES, "rainfall"][: 1 + list(CASES).index(label) % 3]
    config = Config.model_validate({"priors": priors, "fit": {"covariates": covariates}})
    problem = model.prepare(Dataset(brood, table, brood), config)
    train = np.isin(np.arange(len(brood)), rows)
    return problem, train, plain_data(problem, train)


def spread_of_gaps(name, label, code=None):
    problem, train, plain = case(name, label)
    model = MODELS[name]
    code, data = code or model.program(problem), model.stan_data(problem, train)
    return np.ptp(density_gaps(code, data, model.plain_program(problem), plain))


@pytest.mark.parametrize("label", CASES)
@pytest.mark.parametrize("name", BROOD_MODELS)
def test_the_fast_program_has_the_density_of_the_plain_one(name, label):
    assert spread_of_gaps(name, label) < 1e-5


@pytest.mark.parametrize("parts", [pytest.param(table, id=name) for name, table in combinations()])
def test_every_combination_of_parts_has_the_density_of_its_plain_program(parts, monkeypatch):
    """Three populations share a trend, and a fourth has a region to itself. Two broods are held out."""
    if parts["covariates"]:  # so that half of them sample the trend as a large problem would
        monkeypatch.setattr("nerka.models.parts.trend._SMALL", 0)
    brood = dense.brood()
    brood.loc[brood["population"] == "Dogwood", "population"] = "Birch"
    brood = pd.concat([brood, brood[:5].assign(population="Dogwood", recruits=lambda x: x["recruits"] // 2)])
    brood = brood.sort_values(["population", "brood_year"], ignore_index=True)
    table = dense.POPULATIONS.set_index("population").assign(region=["north", "south", "north", "north"])
    config = Config.model_validate({"priors": dense.PRIORS, "models": {"own": parts}})
    model = model_named("own", config)
    problem = model.prepare(Dataset(brood, table, brood), config)
    train = ~np.isin(np.arange(len(brood)), [2, 17])
    fast = model.program(problem), model.stan_data(problem, train)
    gaps = density_gaps(*fast, model.plain_program(problem), plain_data(problem, train), points=2)
    assert np.ptp(gaps) < 1e-5


def test_the_lake_regression_has_the_density_of_the_plain_one():
    rng = np.random.default_rng(1)
    x = rng.normal(7, 1, 6)
    line = fit_line(x, y := rng.normal(2 + 0.9 * x, 1.5))
    data = {"N": 6, "x": x, "y": y, "intercept_hat": line.intercept, "slope_hat": line.slope}
    data |= {"intercept_se": line.intercept_se, "slope_se": line.slope_se}
    assert (
        np.ptp(density_gaps(program("bodtker"), data, program("equations/bodtker"), data, spread=0.5)) < 1e-5
    )


@pytest.mark.parametrize(
    ("name", "term"),
    [
        ("m2b", "target += sum(log(width));"),
        ("m4b", "target += log(scale) + v - soft;"),
        ("m5", "- log(total)"),
        ("m5_ar1", "rho ~ normal(rho_prior[1], rho_prior[2]);"),
        ("di", "target += -log(sigma);"),
    ],
)
def test_a_missing_term_is_noticed(name, term):
    source = MODELS[name].program(case(name, "short series")[0]).source
    assert term in source
    assert spread_of_gaps(name, "short series", Program(name, source.replace(term, ""))) > 1e-3


@pytest.mark.parametrize("name", PAPERS)
def test_each_papers_model_has_a_plain_program_under_the_same_equations(name):
    fast, plain = ((bundled("stan") / f"{x}{name}.stan").read_text("ascii") for x in ("", "equations/"))
    assert "#include" not in plain
    assert plain.startswith("// ") and plain.split("\n//\n")[:2] == fast.split("\n//\n")[:2]


def test_includes_hold_only_functions():
    files = sorted((bundled("stan") / "include").rglob("*.stan"))
    assert stanli.stan_to_mir("functions {\n" + "".join(x.read_text("ascii") for x in files) + "}")


@pytest.mark.parametrize("name", [x for x in BROOD_MODELS if x not in fertilized.NAMES])
def test_the_opening_equations_give_the_default_priors(name):
    problem = case(name, "every brood")[0]
    source = MODELS[name].plain_program(problem).source
    header = source.partition("data {")[0]
    used = set(re.findall(r"(\w+)_prior\[1\]", source)) & set(problem.priors)
    assert used
    for prior in used:
        numbers = "({:g}, {:g})".format(*problem.priors[prior].values())
        assert re.search(rf"{RENAMED.get(prior, prior)}\b.* ~ .*{re.escape(numbers)}", header), prior

"""[models.NAME] as a user meets it, on simulated broods whose neighbours share a falling trend."""

import re

import numpy as np
import pandas as pd
import pytest
from agreement import assert_agrees
from run_tables import runs
from scipy import integrate, stats

import nerka
from nerka import models
from nerka.analyses.summary import complete
from nerka.biology.beverton_holt import BevertonHolt
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models import model_named
from nerka.models.fitting import fit_model
from nerka.models.rows import blocks
from nerka.posterior.summaries import moments_table

YEARS = np.arange(1981, 2011)
TREND = np.where(YEARS > 2003, -0.9, 0.27) + np.random.default_rng(1).normal(0, 0.15, len(YEARS))
QUICK = {"chains": 2, "draws": 200, "warmup": 200, "retries": 0}
POPULATIONS = pd.DataFrame(
    {
        "population": ["Alder", "Birch", "Cedar", "Ended", "Apart", "Unfitted"],
        "region": ["north"] * 4 + ["south", "north"],
    }
)
STUDENT = """data {
  int N, J;
  array[N] int population;
  vector[N] spawners, recruits;
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
parameters {
  vector[J] log_alpha;
  vector<lower=0>[J] beta, sigma;
  real<lower=2> nu;
}
model {
  y ~ student_t(nu, log_alpha[population] - beta[population] .* spawners, sigma[population]);
  log_alpha ~ normal(1.5, 1);
  beta ~ lognormal(-9, 2);
  sigma ~ normal(0, 1);
  nu ~ gamma(2, 0.1);
}
generated quantities {
  vector[N] log_lik;
  for (i in 1:N) {
    int j = population[i];
    log_lik[i] = student_t_lpdf(y[i] | nu, log_alpha[j] - beta[j] * spawners[i], sigma[j]);
  }
}
"""


def brood():
    """Ended has no brood after 1997, before the fall. Apart does not share the trend."""
    rng, tables = np.random.default_rng(2), []
    for name in POPULATIONS["population"][:5]:
        spawners = rng.uniform(2e3, 2e4, len(YEARS))
        y = 1.5 - spawners / 1e4 + (name != "Apart") * TREND + rng.normal(0, 0.25, len(YEARS))
        counts = {"spawners": spawners.round(), "recruits": (spawners * np.exp(y)).round()}
        tables.append(pd.DataFrame({"population": name, "brood_year": YEARS, **counts}))
    return pd.concat(tables).query("population != 'Ended' or brood_year < 1998").reset_index(drop=True)


def config(own=None, **tables):
    data = {"brood": brood(), "populations": POPULATIONS}
    return {"data": data, "fit": QUICK | {"models": list(own or ["m5"])}, "models": own or {}} | tables


def fitted(settings, name):
    settings = Config.model_validate(settings)
    problem = model_named(name, settings).prepare(load_dataset(settings), settings)
    fit = fit_model(problem, settings.fit, 1)
    return fit, complete(problem, settings, fit.posterior)


def medians(run, model, quantity):
    rows = run.summary.query("model == @model and quantity == @quantity")
    return rows.set_index("population")["q50"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.stan").write_text(STUDENT, encoding="utf-8")
    own = {"heavy tails": {"stan": folder / "mine.stan"}, "together": {"shared_trend": True}}
    settings = config(own, status={"productivity": "recent"}, benchmarks={"curve": "mean"})
    settings["fit"]["models"].append("m5")
    result = nerka.run(settings, out=folder / "out", jobs=1)
    (folder / "mine.stan").unlink()  # the run folder must not need it
    return result


def test_a_population_whose_broods_ended_takes_the_present_from_its_neighbours(run):
    change = medians(run, "together", "log_alpha_recent") - medians(run, "together", "log_alpha")
    fall = TREND[-5:].mean() - TREND.mean()
    assert change[["Alder", "Ended", "Unfitted"]].to_numpy() == pytest.approx([fall] * 3, abs=0.25)
    assert change["Apart"] == 0
    trend = run.table("shared_trend")
    assert np.corrcoef(trend["q50"], TREND)[0, 1] > 0.95 and set(trend["populations"]) == {3, 4}
    by_year = run.table("productivity_by_year").query("population == 'Ended' and quantity == 'log_alpha'")
    assert list(by_year["basis"]) == ["fitted"] * 17 + ["neighbours"] * 13


def test_the_mean_curve_adds_the_trends_variance_only_where_there_is_one(run):
    draws = run.posterior("together")
    shared = draws["trend_sd"] ** 2 / (1 - draws["trend_rho"] ** 2)
    for name, extra in (("Alder", shared), ("Apart", 0)):
        one = draws.sel(population=name)
        expected = one["log_alpha"] + (one["sigma"] ** 2 + extra) / 2
        np.testing.assert_allclose(one["seq"] * one["beta"], expected.clip(0), rtol=1e-4)


def test_the_first_own_model_that_tracks_productivity_leads_and_all_are_stacked(run):
    assert set(run.assessment["model"].dropna()) == {"together"}
    assert set(run.table("compare")["model"]) == {"heavy tails", "together", "m5"}
    assert "stacked" in run.posteriors and "shared_trend_suggested" not in set(run.table("notes")["code"])


def test_a_users_program_is_scored_by_its_own_log_lik_and_reported(run):
    draws, rows = run.posterior("heavy tails"), run.table("brood")
    at = draws.sel(population=rows["population"].to_numpy())
    centre = at["log_alpha"].values - at["beta"].values * rows["spawners"].to_numpy()
    y = np.log(rows["recruits"] / rows["spawners"]).to_numpy()
    density = stats.t.pdf(y, draws["nu"].values[..., None], centre, at["sigma"].values)
    unsmoothed = -np.log((1 / density).mean(axis=(0, 1))).sum()
    assert run.table("compare").set_index("model").at["heavy tails", "elpd"] == pytest.approx(
        unsmoothed, abs=0.5
    )
    assert medians(run, "heavy tails", "nu").item() > 2
    assert (run.path / "heavy tails" / "model.stan").read_text(encoding="utf-8") == STUDENT
    page = nerka.report(run.path).read_text(encoding="utf-8")
    assert "student_t_lpdf" in page and "good and bad years (together)" in page
    assert nerka.export(run, "netcdf") and nerka.export(run, "draws")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sigma ~ normal(0, 1);", "sigma ~ normal(0, 1)", r"mine.stan, line (18|19): .*"),
        ("beta ~ lognormal", "betta ~ lognormal", r"mine.stan, line 17: .*betta"),
        ("int N, J;", "int N, J;\n  real depth;", r"mine.stan, line 3: the data block declares 'depth'"),
        ("log_alpha", "a", r"mine.stan, line 27: the program does not return log_alpha"),
        (
            "vector[N] log_lik;",
            "vector[N + 1] log_lik;",
            r"mine.stan, line 22: log_lik has the shape \[138\]",
        ),
        ("data {\n  int", "#include other.stan\ndata {\n  int", r"mine.stan, line 1: .* one file"),
    ],
)
def test_a_fault_in_a_users_program_is_given_with_its_line(tmp_path, old, new, message):
    (tmp_path / "mine.stan").write_text(STUDENT.replace(old, new), encoding="utf-8-sig")
    with pytest.raises(nerka.InputError, match=message) as error:
        nerka.check(config({"mine": {"stan": tmp_path / "mine.stan"}}))
    assert (error.value.file, error.value.key) == ("mine.stan", "models.mine.stan")


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("beta[population] .* spawners", "beta[population] .* spawners / 1000", "curve_misses_broods"),
        ("sigma[j]);\n  }", "sigma[j]) - log(recruits[i]);\n  }", "log_lik_on_another_scale"),
        ("nu ~", "nu ~", None),
    ],
)
def test_a_program_in_other_units_is_noticed(tmp_path, old, new, code):
    (tmp_path / "mine.stan").write_text(STUDENT.replace(old, new), encoding="utf-8")
    fit, draws = fitted(
        config({"a": {"stan": tmp_path / "mine.stan"}}, select={"populations": ["Apart"]}), "a"
    )
    notes = models.model_of(fit.problem).posterior_warnings(fit.problem, draws)
    assert [note.code for note in notes] == ([code] if code else [])


def test_editing_the_program_refits_it(tmp_path):
    settings = config({"mine": {"stan": tmp_path / "mine.stan"}}, select={"populations": ["Alder"]})
    heights = []
    for prior in ("normal(1.5, 1)", "normal(3, 0.01)"):
        (tmp_path / "mine.stan").write_text(STUDENT.replace("normal(1.5, 1)", prior), encoding="utf-8")
        heights.append(medians(nerka.fit(settings, out=tmp_path / "out", jobs=1), "mine", "log_alpha").item())
    assert heights == pytest.approx([1.5, 3], abs=0.3)


def test_a_plain_program_runs_as_a_users_own_and_gives_its_models_posterior(tmp_path):
    parts = {"residuals": "ar1", "shared_trend": True}
    settings = config({"own": parts, "copy": parts | {"stan": tmp_path / "copy.stan"}})
    (tmp_path / "copy.stan").write_text(nerka.stan("own", config({"own": parts})), encoding="utf-8")
    ours, theirs = (fitted(settings, name)[1].median(["chain", "draw"]) for name in ("own", "copy"))
    np.testing.assert_allclose(theirs["umsy_recent"], ours["umsy_recent"], atol=0.04)


@pytest.mark.parametrize(
    ("own", "tables", "message"),
    [
        ({"a": {"shared_trend": True}}, {"select": {"populations": ["Alder"]}}, "there is only 1 population"),
        (
            {"a": {"shared_trend": True}},
            {"select": {"exclude": ["Alder", "Birch"]}},
            "no region has that many",
        ),
        ({"a": {"curve": "beverton"}}, {}, "no curve 'beverton'. Did you mean 'beverton_holt'"),
        ({"a": {"counts": "uncertain"}}, {}, "needs to know in which year the fish returned"),
        ({"a": {"covariates": ["sst"]}}, {}, "models.a.covariates names 'sst'"),
        ({"a": {"priors": "vague"}}, {}, 'expected "flat", or a table'),
        ({"a": {"priors": {"sigma_men": {}}}}, {}, "Did you mean 'sigma_mean'"),
        ({"a": {"priors": "flat"}}, {"select": {"brood_years": [1996, 2010]}}, "There are fewer for Ended"),
        ({"a": {"stan": "absent.stan"}}, {}, "there is no file"),
        ({"a": {"stan": "a.stan", "counts": "uncertain"}}, {}, "given exact broods"),
        ({"M5": {}}, {}, "nerka has a model or result named 'M5'"),
        ({"stacked": {}}, {}, "nerka has a model or result named"),
        ({"../a": {}}, {}, "cannot name a model's folder"),
        ({"a": {}, "A": {}}, {}, "but for capital letters"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(own, tables, message):
    with pytest.raises(nerka.InputError, match=re.escape(message)):
        nerka.check(config(own, **tables))


def test_own_models_join_the_defaults_and_keep_their_priors_to_themselves():
    priors = {"log_alpha_mean": {"sd": 0.1}, "m5": {"drift_sd": {"shape": 3}}}
    settings = config({"tight": {"priors": priors}}, priors={"sigma_mean": {"mean": 0.4}}) | {"fit": {}}
    checked = nerka.check(settings)
    assert {"m1", "m5", "tight"} <= set(checked["models"]["model"])
    unused = checked["notes"].query("code == 'unused_prior'")["text"].item()
    assert "models.tight.priors.m5.drift_sd" in unused
    settings = Config.model_validate(settings)
    tight, m5 = (model_named(x, settings).prepare(load_dataset(settings), settings) for x in ("tight", "m5"))
    assert (tight.priors["log_alpha_mean"]["sd"], m5.priors["log_alpha_mean"]["sd"]) == (0.1, 2)
    assert tight.priors["sigma_mean"]["mean"] == 0.4


def test_a_shared_trend_is_suggested_only_where_neighbours_move_together(tmp_path):
    notes = nerka.fit(config(), out=tmp_path, jobs=1).table("notes")
    assert "in north" in notes.query("code == 'shared_trend_suggested'")["text"].item()
    shuffled = brood().assign(
        brood_year=lambda x: x.groupby("population")["brood_year"].transform(
            np.random.default_rng(1).permutation
        )
    )
    notes = nerka.fit(config() | {"data": {"brood": shuffled}}, out=tmp_path, jobs=1).table("notes")
    assert "shared_trend_suggested" not in set(notes["code"])


def test_a_scored_brood_is_conditional_on_the_trend_and_a_residual_is_not():
    fit, draws = fitted(config({"a": {"shared_trend": True}}), "a")
    problem = fit.problem
    late = np.flatnonzero((problem.rows["population"] == "Alder") & (problem.years > 2003))
    for given, expected in ((problem.everything, 0), (~problem.everything, -0.9)):
        (block,) = blocks(problem, draws, given, late)
        assert (block.y - block.mean).mean() == pytest.approx(expected, abs=0.25)


def test_flat_priors_give_the_posterior_of_quadrature():
    rows = brood().query("population == 'Apart'")[:6]
    settings = {"data": {"brood": rows}, "fit": {"draws": 2000}, "models": {"a": {"priors": "flat"}}}
    _, draws = fitted(settings, "a")
    a, b, sigma = np.meshgrid(
        np.linspace(0, 4, 160), np.linspace(0, 4e-4, 160), np.geomspace(0.05, 10, 80), indexing="ij"
    )
    y = np.log(rows["recruits"] / rows["spawners"])
    mass = np.exp(
        sum(stats.norm.logpdf(x, a - b * s, sigma) for x, s in zip(y, rows["spawners"], strict=True))
    )
    for name, grid in (("log_alpha", a), ("beta", b), ("sigma", sigma)):
        mean = (
            integrate.trapezoid(integrate.trapezoid(grid * mass, axis=0), axis=0).sum()
            / integrate.trapezoid(integrate.trapezoid(mass, axis=0), axis=0).sum()
        )
        assert draws[name].mean() == pytest.approx(mean, abs=0.08 * float(draws[name].std()))


def test_a_new_curve_is_a_class_and_one_line(tmp_path, monkeypatch):
    class Gentle(BevertonHolt):
        """R = α·S / (1 + b·S / 2)."""

        name, crowding, stan = "Gentle", "ln(1 + β·S/2)", "log1p(crowding / 2)"

        def log_rate(self, a, b, spawners):
            return super().log_rate(a, b / 2, spawners)

        def in_units(self, a, formula="exact"):
            return {key: x if key == "umsy" else 2 * x for key, x in super().in_units(a).items()}

    monkeypatch.setitem(models.CURVES, "gentle", Gentle())
    own = {name: {"curve": name, "residuals": "ar1"} for name in ("gentle", "beverton_holt")}
    own["gentle"]["priors"] = {"m5": {"smax": 5000}}
    own["beverton_holt"]["priors"] = {"m5": {"smax": 10_000}}  # the same model, with half the b
    run = nerka.run(config(own, select={"populations": ["Apart"]}), out=tmp_path, jobs=1)
    for quantity, ratio in (("beta", 2), ("smsy", 1)):
        ours, theirs = (medians(run, name, quantity).item() for name in own)
        assert ours / theirs == pytest.approx(ratio, rel=0.25)
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert "ln(1 + β·S/2)" in page and "Capacity, Smax" not in page


def test_uncertain_counts_take_every_part_to_a_report(tmp_path):
    table = pd.concat([runs(j, name, years=16) for j, name in enumerate("ABC")], ignore_index=True)
    table["warmth"] = np.random.default_rng(1).normal(size=len(table))
    table["aerial"] = (0.3 * table["spawners"]).where(table["population"] == "A")
    table["aerial_cv"] = 0.2
    table.loc[:3, "spawners"] = np.nan
    parts = {"curve": "beverton_holt", "residuals": "drift", "shared_trend": True, "covariates": ["warmth"]}
    settings = {
        "data": {"runs": table},
        "counts": {"indices": {"aerial": {}}},
        "fit": {"chains": 2, "draws": 100, "retries": 0, "models": ["state_space", "all"]},
        "models": {"all": parts | {"counts": "uncertain"}},
        "projection": {"draws": 50},
    }
    run = nerka.run(settings, out=tmp_path, jobs=1)
    assert set(run.assessment["model"]) == {"all"} and set(run.table("states")["model"]) == {
        "state_space",
        "all",
    }
    scale = medians(run, "all", "scale_aerial")
    assert scale["A"] == pytest.approx(0.3, rel=0.15) and scale[["B", "C"]].isna().all()
    assert "index_aerial" in run.inference_data("all").log_likelihood


def test_m5_shared_agrees_with_the_reference_at_the_first_attempt(shared):
    rows = pd.read_csv(shared / "data" / "fraser" / "brood.csv")
    rows = rows.assign(spawners=rows["total_spawners"]).iloc[:, :4].dropna()
    fit, draws = fitted({"data": {"brood": rows}}, "m5_shared")
    reference = pd.read_csv(shared / "reference" / "shared-trend-posteriors.csv").fillna({"population": ""})
    assert len(fit.attempts) == 1
    assert_agrees(moments_table(draws).assign(model="ricker_shared"), reference)

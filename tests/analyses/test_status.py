"""Status, and its sections of the report, on simulated populations of every awkward kind."""

import shutil

import numpy as np
import pandas as pd
import pytest
from analysed import computed, prepared

import nerka
from nerka.analyses import status
from nerka.analyses.new_population import new_population
from nerka.common.errors import InputError
from nerka.config import Config
from nerka.figures.chart import Panels
from nerka.figures.drawing import panels_figure
from nerka.figures.sensitivity import plot_variants
from nerka.figures.status import plot_escapement, plot_status
from nerka.inputs.load import load_dataset
from nerka.reporting.blocks import Grid, Paged, Picture
from nerka.reporting.sections import sensitivity
from nerka.reporting.sections import status as section
from nerka.results.files import write_groups
from nerka.results.run import Run, variants_of

ODD = "_Lac $x^$ <b>"
CHANCES = ["p_red", "p_amber", "p_green"]


def tables():
    rng, fitted = np.random.default_rng(5), ["Big", ODD, "Stale", "Zero"]
    spawners = rng.uniform(200, 2000, 60)
    brood = pd.DataFrame(
        {
            "population": np.repeat(fitted, 15),
            "brood_year": np.tile(np.arange(1980, 1995), 4),
            "spawners": spawners,
            "recruits": spawners * np.exp(rng.normal(1.5 - spawners / 1000, 0.4)),
        }
    )
    capacity = {"smax_pr": [1000] * 5 + [np.nan], "smax_pr_cv": [0.3] * 5 + [np.nan]}
    populations = pd.DataFrame({"population": [*fitted, "Lake only", "No lake"], **capacity})
    counts = [
        ("Big", 2010, 10, 0.9),
        ("Big", 2019, 400, 0.5),
        ("Big", 2020, 900, 0.7),
        (ODD, 2019, 0, np.nan),
        (ODD, 2020, 400, np.nan),
        ("Stale", 2001, 5000, 0.1),
        ("Zero", 2020, 0, 0.0),
        ("Lake only", 2020, 500, 0.4),
        ("No lake", 2020, 500, 0.6),
        ("Stranger", 2020, 500, 0.4),
    ]
    escapement = pd.DataFrame(counts, columns=["population", "year", "spawners", "exploitation_rate"])
    return {"brood": brood, "populations": populations, "escapement": escapement}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    config = {
        "data": tables(),
        "fit": {"models": ["m1", "m2a", "korman"], "draws": 250, "warmup": 200, "chains": 2, "retries": 0},
        "status": {"latest": 10},
        "variants": {
            "Population": {"status": {"mean": "geometric", "upper": "smax", "years": [2010, 2020]}},
            "$one_": {"select": {"populations": ["Big"]}, "fit": {"models": ["m1"]}},
        },
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nerka.reporting.page.write_report", lambda *arguments: None)
        return nerka.run(config, out=tmp_path_factory.mktemp("status") / "run", jobs=1)


def rows(run, model):
    return run.table("status").set_index(["model", "population"]).loc[model]


def test_every_population_has_a_row_under_every_model(run):
    table = run.table("status")
    assert table.groupby("model").size().to_dict() == dict.fromkeys(["m1", "m2a", "korman", "stacked"], 7)
    assessed = table["status"] != "not assessed"
    np.testing.assert_allclose(table.loc[assessed, CHANCES].sum(axis=1), 1)
    assert (
        table.loc[~assessed, CHANCES].isna().all(axis=None) and table.loc[~assessed, "reason"].notna().all()
    )
    assert not np.isinf(table.select_dtypes("number")).any(axis=None)


@pytest.mark.parametrize("model", ["korman", "stacked"])
def test_chances_are_counts_of_the_models_own_draws(run, model):
    row, draws = rows(run, model).loc["Big"], run.posterior(model).sel(population="Big")
    assert row[["first_year", "last_year", "n_years", "spawners"]].tolist() == [2011, 2020, 2, 650]
    assert row["p_green"] == pytest.approx(float((draws["smsy"] <= 650).mean()))
    assert row["p_overexploited"] == pytest.approx(float((draws["umsy"] < 0.6).mean()))
    assert 0 < row["p_overexploited"] < 1
    assert row["s_over_smsy"] == pytest.approx(650 / np.median(draws["smsy"]), rel=0.01)
    assert row["s_over_smsy_q2.5"] < row["s_over_smsy"] < row["s_over_smsy_q97.5"]


def test_each_kind_of_gap_has_its_own_answer(run):
    korman = rows(run, "korman")
    assert korman.loc["Stale", "reason"] == "no count in 2011 to 2020"
    assert (
        korman.loc["Stranger", "reason"].startswith("only in") and korman.loc["Stranger", "spawners"] == 500
    )
    assert korman.loc["Zero", ["status", "p_red", "p_overexploited"]].tolist() == ["red", 1, 0]
    assert np.isnan(korman.loc[ODD, "p_overexploited"])
    assert korman.loc["Lake only", "basis"] == "predicted" and korman.loc["Lake only", "p_amber"] > 0
    assert "no habitat prior" in korman.loc["No lake", "reason"]
    assert 0 < korman.loc["No lake", "p_overexploited"] < 1
    assert "no prediction" in rows(run, "m1").loc["Lake only", "reason"]
    assert "Stranger" in " ".join(run.table("notes").query("level == 'warning'")["text"])


def test_options_and_selection(run):
    variants = variants_of(run)
    table = rows(variants["Population"], "korman")
    assert table.loc["Big", "spawners"] == pytest.approx((10 * 400 * 900) ** (1 / 3))
    assert table.loc[ODD, ["spawners", "n_zero_years"]].tolist() == pytest.approx([20, 1])
    smax = run.posterior("korman")["smax"].sel(population="Big")
    assert table.loc["Big", "upper"] == pytest.approx(np.median(smax), rel=0.01)
    assert list(rows(variants["$one_"], "m1").index) == ["Big"]


def test_recent_productivity_is_used_where_a_model_has_it(run, tmp_path):
    declined, draws = shutil.copytree(run.path, tmp_path / "declined"), run.posterior("m1")
    recent = {"smsy_recent": draws["smsy"], "sgen1_recent": draws["sgen1"], "umsy_recent": 0 * draws["umsy"]}
    write_groups({"posterior": draws.assign(recent)}, declined / "m1" / "posterior.nc")
    settings = {"fit": {"models": run.models}, "status": {"productivity": "recent", "latest": 10}}
    config = Config.model_validate({"data": tables(), **settings})
    outputs = computed(status.ANALYSIS, config, Run(declined, run.manifest))
    big = outputs.tables["status"].query("population == 'Big'").set_index("model")
    assert big.loc["m1", ["productivity", "p_red"]].tolist() == ["recent", 1]
    assert big.loc["korman", ["productivity", "p_red"]].tolist() == ["long-run", 0]
    assert "korman" in outputs.notes[-1].text


def check(data, **config):
    config = Config.model_validate({"data": data, "fit": {"models": ["m1"]}, **config})
    return " ".join(note.text for note in prepared(status.ANALYSIS, config)[1].outputs.notes)


def test_problems_are_found_before_sampling():
    data = tables()
    assert "counts run from 1980 to 2020" in check(data, status={"years": [1900, 1910]})
    assert "no other table: Stranger." in check(data, select={"exclude": ["Big", "Lake only"]})
    doubled = data["brood"].rename(columns={"brood_year": "year"}).eval("spawners = 2 * spawners")
    notes = nerka.check({"data": data | {"escapement": doubled.drop(columns="recruits")}})["notes"]
    assert "2 times as many" in " ".join(notes["text"])
    with pytest.raises(InputError, match="exploitation"):
        check(data | {"escapement": data["escapement"].assign(exploitation_rate=1.0)})
    del data["escapement"]
    assert "no count in 1984 to 1994" in check(data)  # the brood table gives the counts
    assert "counts run from 1980 to 1994" in check(data, status={"years": [2004, 2008]})


def test_the_hyper_distributions_sample_and_density_agree(run):
    assert new_population(run, "m1") is None
    for model in ("korman", "m2a"):
        hyper, a = new_population(run, model), np.linspace(0.001, 1.5, 1000)
        below = np.trapezoid(hyper.productivity.density(a).mean(axis=0), a)
        assert below == pytest.approx((hyper.sample < 1.5).mean(), abs=0.01)
        assert below == pytest.approx(float((run.predictions(model)["log_alpha"] < 1.5).mean()), abs=0.05)


@pytest.mark.parametrize(("module", "pictures"), [(section, 5), (sensitivity, 2)])
def test_sections_draw_any_names(run, module, pictures):
    blocks = list(module.build(run).blocks)
    blocks += [page for x in blocks if isinstance(x, Paged) for page in x.pictures(x.populations)]
    figures = [block.draw() for block in blocks if isinstance(block, Picture)]
    assert len(figures) == pictures
    for figure in figures:
        (panels_figure(figure) if isinstance(figure, Panels) else figure).draw_without_rendering()


def test_the_sensitivity_tables_hold_each_variants_own_numbers(run):
    overview, medians, *_ = (
        block.frame for block in sensitivity.build(run).blocks if isinstance(block, Grid)
    )
    assert "status.mean = geometric" in overview["Differs from the base in"][1]
    own = variants_of(run)["$one_"].summary.query("model == 'm1' and quantity == 'smsy'")["q50"].item()
    row = medians.set_index(["Population", "Variant"]).loc["Big"]
    assert list(row.index) == ["base", "Population", "$one_"]
    assert row.loc["$one_", "Smsy"] == pytest.approx(own)
    assert row.loc["$one_", "Change in Smsy, %"] == pytest.approx(100 * (own / row.loc["base", "Smsy"] - 1))


def test_figures_refuse_what_they_cannot_draw(run):
    for draw, message in [
        (lambda: plot_status(run, "m9"), "no model 'm9'"),
        (lambda: plot_status(run, populations=["Stale"]), "nothing to draw"),
        (lambda: plot_escapement(run, populations=["Bigg"]), "Did you mean 'Big'"),
        (lambda: plot_variants(run, variants=["other"]), "no variant"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()


def test_north_coast_has_48_populations_with_recent_counts(shared):
    data = {name: shared / f"data/north-coast/{name}.csv" for name in ("brood", "populations", "escapement")}
    config = Config.model_validate({"data": data, "status": {"latest": 10}})
    counts = status.assessed_counts(load_dataset(config), config)
    means = counts.means["spawners"].dropna()
    assert len(means) == 48
    np.testing.assert_allclose(
        means, pd.read_csv(data["escapement"]).groupby("population")["spawners"].mean()
    )

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from analysed import computed, prepared

import nerka
from nerka.analyses.projection import tables as projection
from nerka.biology.curves import RICKER
from nerka.config import Config
from nerka.figures.projection import plot_projection, plot_tradeoff
from nerka.models.parameters import with_benchmarks
from nerka.posterior.draws import by_population

NAMES = ["001", "Lac $é$"]


def made_up_brood():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"population": np.repeat(NAMES, 20), "brood_year": np.tile(range(1990, 2010), 2)})
    spawners = rng.uniform(200, 1500, 40)
    y = np.repeat([1.0, 2.0], 20) - spawners / 1000 + rng.normal(0, 0.3, 40)
    return rows.assign(spawners=spawners, recruits=spawners * np.exp(y))


@dataclass
class Known:
    """A run whose two models are certain, and disagree."""

    heights: dict
    models: list = field(default_factory=lambda: ["m5", "m1"])
    posteriors: list = field(default_factory=lambda: ["m5", "m1", "stacked"])

    def posterior(self, model):
        own = {"log_alpha": self.heights[model], "beta": 1e-3, "sigma": 1e-9}
        draws = by_population(pd.Index(NAMES), **{k: np.broadcast_to(x, (1, 3, 2)) for k, x in own.items()})
        return with_benchmarks(RICKER, draws, Config())

    def table(self, name):
        if name == "replacement":
            return pd.DataFrame(columns=["model", "population", "withheld"])
        return pd.DataFrame({"model": ["m1", "m5"], "weight": [0.7, 0.3]})


@pytest.fixture(scope="module")
def known():
    options = {"generations": 60, "harvest_rates": [0.65, 0, 0.76], "draws": 100}
    config = Config.model_validate(
        {"data": {"brood": made_up_brood()}, "fit": {"models": ["m5", "m1"]}, "projection": options}
    )
    run = Known({"m5": [-0.2, 1.5], "m1": [1.5, 1.5]})
    return computed(projection.ANALYSIS, config, run).tables


def test_zones_follow_the_fished_equilibrium(known):
    """At a = 1.5 the equilibria are 1500, 450 and 73, against an Sgen of 155 and an Smsy of 595."""
    rows = known["projection"].query("model == 'm1' and population == '001'")
    assert rows["harvest_rate"].tolist() == [0, 0.65, 0.76]
    assert rows["spawners_q50"].tolist() == pytest.approx(1500 + 1000 * np.log([1, 0.35, 0.24]), rel=0.02)
    assert rows[["p_green", "p_amber", "p_red"]].to_numpy().tolist() == np.eye(3).tolist()
    above = rows[["p_above_sgen2", "p_above_sgen1", "p_above_smsy", "p_above_smax"]]
    assert above.to_numpy().tolist() == [[1, 1, 1, 1], [1, 1, 0, 0], [1, 0, 0, 0]]
    assert rows.iloc[0][["years", "start_year"]].tolist() == [300, 2009]


def test_a_population_with_no_surplus_is_red_and_above_nothing(known):
    rows = known["projection"].query("model == 'm5' and population == '001'")
    assert (rows["p_red"] == 1).all()
    assert not rows.filter(like="p_above").any(axis=None)


def test_stacked_mixes_by_the_weights_and_the_fishery_adds_up(known):
    fishery = known["projection_fishery"].set_index(["model", "harvest_rate"])
    assert fishery.loc["stacked", "red_mean"].tolist() == pytest.approx([0.3, 0.3, 2])
    assert fishery.loc["stacked", "p_any_red"].tolist() == pytest.approx([0.3, 0.3, 1])
    each = (1500 + 1000 * np.log(0.35)) * 0.65 / 0.35
    spread = fishery.loc[("stacked", 0.65), ["yield_q10", "yield_q90"]]
    assert spread.tolist() == pytest.approx([each, 2 * each])


def test_the_users_own_benchmarks_decide_the_colour():
    given = pd.DataFrame({"population": NAMES, "lower_benchmark": [1600, None], "upper_benchmark": 2000})
    options = {"generations": 60, "harvest_rates": [0], "draws": 10}
    data = {"brood": made_up_brood(), "populations": given}
    config = Config.model_validate({"data": data, "fit": {"models": ["m1"]}, "projection": options})
    table = computed(projection.ANALYSIS, config, Known({"m1": 1.5}, ["m1"], ["m1"])).tables["projection"]
    assert table[["p_red", "p_amber", "p_above_smsy"]].to_numpy().tolist() == [[1, 0, 1], [0, 1, 1]]


def test_notes_name_old_starts_and_populations_left_out():
    data = {
        "brood": made_up_brood(),
        "populations": pd.DataFrame({"population": [*NAMES, "Uncounted"], "region": "north"}),
        "escapement": pd.DataFrame({"population": ["001"], "year": [2024], "spawners": [50]}),
    }
    config = Config.model_validate({"data": data, "projection": {}})
    ages, absent, stale = (note.text for note in prepared(projection.ANALYSIS, config)[1].outputs.notes)
    assert "projection.ages" in ages
    assert "of 2024: Lac $é$." in stale
    assert "Uncounted" in absent


def test_nothing_is_projected_unless_asked():
    config = Config.model_validate({"data": {"brood": made_up_brood()}})
    assert computed(projection.ANALYSIS, config).tables == {}


def test_a_run_projects_and_reports(tmp_path):
    config = {"data": {"brood": made_up_brood()}, "fit": {"models": ["m1"]}, "projection": {"draws": 300}}
    run = nerka.run(config, out=tmp_path, jobs=1)
    red = (
        run.table("projection")
        .query("model == 'm1'")
        .pivot(index="harvest_rate", columns="population", values="p_red")
    )
    assert red.loc[0.7, "001"] > 0.5 > red.loc[0.7, "Lac $é$"]
    fishery = run.table("projection_fishery").query("model == 'm1'")
    assert fishery["red_mean"].to_numpy() == pytest.approx(red.sum(axis=1).to_numpy())
    assert "Projected effects of harvest" in (run.path / "report.html").read_text(encoding="utf-8")
    assert plot_tradeoff(run, "m1").axes[0].lines[0].get_ydata().tolist() == fishery["yield_q50"].tolist()
    with pytest.raises(nerka.InputError, match="Did you mean '001'"):
        plot_projection(run, populations=["0011"])


@pytest.mark.parametrize(
    "options", [{"harvest_rates": [40]}, {"harvest_rates": []}, {"generations": 0}, {"ages": {0: 1}}]
)
def test_bad_settings_are_named(options, tmp_path):
    with pytest.raises(nerka.InputError, match=f"projection.{next(iter(options))}"):
        nerka.run({"data": {"brood": made_up_brood()}, "projection": options}, out=tmp_path)


def projected_case(shared, name, out):
    run = nerka.run(shared / "cases" / "decisions" / name / "config.toml", out=out, jobs=1)
    return run, run.table("projection").set_index(["model", "population"])


def test_a_population_is_projected_for_its_own_generations(shared, tmp_path):
    _, table = projected_case(shared, "mixed-horizon", tmp_path)
    assert table.loc[("m5", "Shrike"), "p_red"] == pytest.approx(0.72, abs=0.08)
    assert table.loc["m5", "years"].loc[["Shrike", "Pink Creek"]].tolist() == [15, 6]


def test_with_no_pooling_a_projection_is_the_same_beside_pink_salmon_as_alone(shared, tmp_path):
    """Under m5 the pink salmon also raise Shrike's productivity a little, which lowers its chance of red."""
    config = shared / "cases" / "decisions" / "mixed-horizon" / "config.toml"
    run = nerka.run(config, out=tmp_path, jobs=1, overrides={"fit.models": ["m1"], "projection.draws": 8000})
    beside, alone = (
        each.table("projection").set_index(["model", "population"]).at[("m1", "Shrike"), "p_red"]
        for each in (run, nerka.open_run(tmp_path / run.manifest["variants"]["alone"]))
    )
    assert [beside, alone] == pytest.approx([0.72, 0.72], abs=0.03)


def test_a_projection_uses_the_brood_tables_ages(shared, tmp_path):
    _, table = projected_case(shared, "projection-ignores-known-ages", tmp_path)
    assert table.loc[("m5", "Finch"), ["years", "p_red"]].tolist() == pytest.approx([9, 0.57], abs=0.05)


def test_a_mixture_with_a_curve_that_has_no_peak_has_no_chance_above_smax(shared, tmp_path):
    run, table = projected_case(shared, "stacked-smax-beverton-holt", tmp_path)
    above = table.xs("Osprey", level="population")["p_above_smax"]
    assert above["m5"] > 0.95 and above[["m5_beverton_holt", "stacked"]].isna().all()
    assert "no_stacked_smax" in set(run.table("notes")["code"])

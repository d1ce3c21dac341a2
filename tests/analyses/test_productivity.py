"""Productivity by brood year, from the run folder to its figures and its part of the report."""

import io

import numpy as np
import pandas as pd
import pytest
from report_runs import DOLLARS, QUICK, series

import nerka
from nerka.biology.curves import RICKER
from nerka.common.errors import InputError
from nerka.figures.m5 import plot_habitat, plot_productivity_by_year
from nerka.reporting.blocks import Grid, Picture
from nerka.reporting.sections.m5 import build


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """In "Falling", ln α goes from 2.7 in 1980 to 0.38 in 2009."""
    falling = series("Falling", 20_000, drift=-0.08).query("brood_year not in (1990, 1991)")
    brood = pd.concat([falling, series(DOLLARS, 3_000, seed=1), series("001", 900, n=1, seed=2)])
    names = ["Falling", DOLLARS, "001", "Unseen"]
    config = {
        "data": {
            "brood": brood,
            "populations": pd.DataFrame({"population": names, "smax_pr": [25_000, 2_000, 1_000, 8_000]}),
            "escapement": pd.DataFrame({"population": "Falling", "year": [2012, 2013], "spawners": 9_000}),
        },
        "fit": {"models": ["m5_drift"], **QUICK},
        "compare": {"method": "future", "brood_years": [2009, 2009]},
        "benchmarks": {"curve": "mean"},
        "status": {"productivity": "recent"},
    }
    return nerka.run(config, out=tmp_path_factory.mktemp("drift") / "run", jobs=1)


def test_the_table_follows_a_known_decline_through_a_gap(run):
    rows = run.table("productivity_by_year").query("population == 'Falling' and quantity == 'log_alpha'")
    assert rows["brood_year"].tolist() == list(range(1980, 2010))
    assert rows.loc[rows["basis"] == "interpolated", "brood_year"].tolist() == [1990, 1991]
    truth = 1.5 - 0.08 * (np.arange(30) - 15)
    assert np.mean((rows["q2.5"] < truth) & (truth < rows["q97.5"])) >= 0.9
    assert rows["q10"].iloc[0] > rows["q90"].iloc[-1] + 1


def test_the_summary_holds_the_last_year_and_the_mean_of_the_fitted_ones(run):
    table = run.table("productivity_by_year")
    summary = run.summary.query("model == 'm5_drift'").set_index(["population", "quantity"])
    last = table.groupby(["population", "quantity"]).last()
    assert len(last) == 3 * 6
    for (name, quantity), row in last.iterrows():
        assert row["q90"] == pytest.approx(summary.loc[(name, f"{quantity}_recent"), "q90"])
    means = table.query("quantity == 'log_alpha' and basis == 'fitted'").groupby("population")["mean"].mean()
    assert means.tolist() == pytest.approx([summary.loc[(name, "log_alpha"), "mean"] for name in means.index])


def test_recent_benchmarks_follow_the_chosen_curve(run):
    draws = run.posterior("m5_drift")
    expected = RICKER.benchmarks(
        (draws["log_alpha_recent"] + draws["sigma"] ** 2 / 2).values, draws["beta"].values
    )
    for name in ("smsy", "umsy", "seq", "sgen1", "sgen2"):
        np.testing.assert_allclose(draws[f"{name}_recent"], expected[name])


def test_status_uses_recent_productivity_and_says_so(run):
    row = run.table("status").query("model == 'm5_drift' and population == 'Falling'").iloc[0]
    medians = run.summary.query("model == 'm5_drift' and population == 'Falling'").set_index("quantity")[
        "q50"
    ]
    assert row["productivity"] == "recent"
    assert row["umsy"] == pytest.approx(medians["umsy_recent"], abs=0.01)
    assert medians["umsy_recent"] < medians["umsy"] - 0.15


def test_the_section_finds_the_decline_and_draws_every_figure(run):
    section = build(run)
    assert (
        "below its long-run value (chance over 90%) in 1 of 3 populations (m5_drift): Falling."
        in section.findings[0]
    )
    (grid,) = (block for block in section.blocks if isinstance(block, Grid))
    assert grid.frame.set_index("Population").loc["001", "Chance that recent is lower"] == 0
    pictures = [block for block in section.blocks if isinstance(block, Picture)]
    assert len(pictures) == 3
    for picture in pictures:
        picture.draw().savefig(io.BytesIO(), dpi=30)


def test_figures_refuse_what_the_run_lacks(run):
    with pytest.raises(InputError, match="Did you mean 'Falling'"):
        plot_productivity_by_year(run, ["Faling"])
    with pytest.raises(InputError, match="Choose from log_alpha"):
        plot_productivity_by_year(run, quantity="smax")
    with pytest.raises(InputError, match="Choose from m5_drift"):
        plot_habitat(run, "m1")

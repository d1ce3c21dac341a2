"""The forecast from tables to words, on simulated stocks and on real ones."""

import numpy as np
import pandas as pd
import pytest
from returns_simulated import KINDS, long_tables, simulated
from typer.testing import CliRunner

import nerka
from nerka.analyses.forecast.methods import PLAIN, QUANTILES
from nerka.analyses.forecast.scores import scores
from nerka.analyses.forecast.total import total, total_run
from nerka.cli import app
from nerka.figures import plot_hindcasts
from nerka.results.forecast import sentences

NAME = "<b>Alder"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    stocks = {NAME: simulated(1), "Birch": simulated(2), "Ended": simulated(3).loc[:2005]}
    stocks["Short"] = simulated(4).tail(4)
    table = pd.concat(long_tables(fish, name)["returns_by_age"] for name, fish in stocks.items())
    return nerka.run(table, out=tmp_path_factory.mktemp("forecast"), jobs=1)


def test_it_agrees_with_the_independent_hindcasts(shared, tmp_path):
    folder = shared / "data" / "forecast"
    run = nerka.forecast(folder / "returns_by_age.csv", folder / "spawners.csv", out=tmp_path)
    hindcasts = run.table("hindcast").query("method == 'ensemble'")
    reference = pd.read_csv(shared / "reference" / "forecast-hindcasts.csv")
    both = reference.merge(pd.concat([hindcasts, run.table("forecast")]), "left")
    np.testing.assert_allclose(both[["q10", "q50", "q90"]], both[["low", "forecast", "high"]], 0.002, 0.6)
    assert np.log(hindcasts["q50"] / hindcasts["observed"]).abs().mean() <= 0.56
    assert 0.75 <= hindcasts["observed"].between(hindcasts["q10"], hindcasts["q90"]).mean() <= 0.85


@pytest.mark.parametrize("tables", KINDS)
def test_no_hindcast_sees_its_own_year_through_any_table(tables, tmp_path):
    changed = simulated()
    changed.loc[2012:] = simulated(2).loc[2012:] * [900, 0.1, 0, 5, 40]
    before, after = (
        nerka.forecast(list(tables(fish).values()), out=tmp_path / str(number))
        .table("hindcast")
        .set_index(["year", "method"])[list(QUANTILES)]
        for number, fish in enumerate([simulated(), changed.round()])
    )
    assert set(before.loc[2012].index) == {"ensemble", *PLAIN}
    pd.testing.assert_frame_equal(before.loc[:2012], after.loc[:2012])
    assert (before.loc[2013, "q50"].drop("Ricker") != after.loc[2013, "q50"].drop("Ricker")).all()


def test_each_population_is_forecast_for_its_own_next_year(run):
    assert dict(run.table("forecast")[["population", "year"]].values) == {
        NAME: 2021,
        "Birch": 2021,
        "Ended": 2006,
    }
    assert run.table("forecast_total")[["year", "populations"]].values.tolist() == [[2021, 2]]
    assert total_run(run, [NAME, "Birch"])["q50"] == pytest.approx(run.table("forecast_total")["q50"].item())
    assert total_run(run, [NAME, "Ended"]) is None and total_run(run, ["Short"]) is None
    by_age = run.table("forecast_by_age").groupby("population")["fish"].sum()
    assert by_age.to_numpy() == pytest.approx(run.table("forecast")["q50"], rel=1e-4)
    text = " ".join(sentences(run))
    assert "the 2006 run of Ended" in text and "have passed" in text and "next year" not in text
    assert "no forecast for Short" in text


def test_the_report_and_the_figure_show_it(run):
    page = (run.path / "report.html").read_text(encoding="utf-8")
    for words in ("2021 run of Birch", "usually off by", "By age class", "sibling regression", "Actual run"):
        assert words in page
    assert NAME not in page
    assert len(plot_hindcasts(run, ["Birch"]).axes) == 1


def test_the_command_fits_nothing_and_gives_the_run(tmp_path):
    table = KINDS[2](simulated())["runs"]
    table.to_csv(tmp_path / "runs.csv", index=False)
    result = CliRunner().invoke(
        app, ["forecast", str(tmp_path / "runs.csv"), "--set", "forecast.hindcast_years=3"]
    )
    assert "2021 run of Alder at" in result.output and "3 past years" in result.output
    assert not nerka.open_run(tmp_path / "runs-results").models
    with pytest.raises(nerka.InputError, match="needs 5 complete runs"):
        nerka.forecast(table.tail(4), out=tmp_path / "short")


def lognormal(medians, log_sd=1.0):
    return {column: np.asarray(medians) * np.exp(z * log_sd) for column, z in QUANTILES.items()}


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_a_total_is_as_wide_as_the_past_errors_were_correlated(correlation):
    rng = np.random.default_rng(1)
    errors = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 600)
    forecasts = pd.DataFrame({"population": ["A", "B"], "model": "m", **lognormal([100, 100], 0.01)})
    hindcasts = pd.concat(
        pd.DataFrame({"year": range(600), "observed": np.exp(column), **lognormal(1)}).assign(population=name)
        for name, column in zip("AB", errors.T, strict=True)
    )
    quantiles = total(forecasts, hindcasts.assign(method="m"), seed=1)
    sd = (quantiles["q90"] - quantiles["q10"]) / (2 * QUANTILES["q90"])
    assert [quantiles["q50"], sd] == pytest.approx([200, np.sqrt(2 + 2 * correlation)], rel=0.05)


def test_methods_are_scored_on_the_same_years():
    rows = [
        ("model", 1, 150),
        ("model", 2, 80),
        ("model", 3, 900),
        ("last year", 1, 100),
        ("last year", 2, 200),
    ]
    frame = pd.DataFrame([*rows, ("Ricker", 3, 100)], columns=["method", "year", "q50"])
    table = scores(frame.assign(population="A", observed=100, **lognormal(frame["q50"], 0.25)))
    assert list(table["method"]) == ["model", "last year"] and list(table["rank"]) == [1, 2]
    logs = np.log([1.5, 0.8])
    expected = [2, 0.15, 0.35, np.sqrt(np.mean(logs**2)), 0.5, 1, 0.35, np.abs(logs).mean(), 1]
    assert list(table.iloc[0, 2:]) == pytest.approx(expected)

"""Rapid status and percentile benchmarks, from tables to the report."""

from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from analysed import computed

import nerka
from nerka.analyses import percentile_benchmarks, rapid_status
from nerka.config import Config
from nerka.figures import rapid_status as figures
from nerka.reporting.sections import rapid_status as section
from nerka.reporting.svg import svg

NO_MODEL = SimpleNamespace(models=[])
YEARS = np.arange(2000, 2020)


def counts(name="A", spawners=5000, years=YEARS, **columns):
    return pd.DataFrame({"population": name, "year": years, "spawners": spawners, **columns})


@pytest.fixture
def analyse(tmp_path):
    def outputs(analysis=rapid_status, run=NO_MODEL, config=None, **tables):
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(tmp_path / f"{name}.csv", index=False)
        data = {name: tmp_path / f"{name}.csv" for name in tables}
        found = computed(analysis.ANALYSIS, Config.model_validate({"data": data, **(config or {})}), run)
        (table,) = found.tables.values()
        return table, " ".join(note.text for note in found.notes)

    return outputs


def test_the_published_examples(shared, analyse):
    folder = shared / "data" / "rapid-status"
    table, notes = analyse(**{x: pd.read_csv(folder / f"{x}.csv") for x in ("escapement", "populations")})
    expected = pd.read_csv(shared / "reference" / "rapid-status.csv", index_col=["population", "year"])
    found = table.set_index(["population", "year"]).loc[expected.index]
    assert len(found) == 173
    assert not notes
    for name in ("status", "node", "confidence"):
        assert (
            found[name].astype(object).fillna(0).tolist() == expected[name].astype(object).fillna(0).tolist()
        )
    np.testing.assert_allclose(found["generation_average"], expected["generation_average"], rtol=1e-6)
    trend, published = found["long_term_trend"], expected["long_term_trend"]
    np.testing.assert_array_equal(trend.drop("Case4", level=0), published.drop("Case4", level=0))
    np.testing.assert_allclose(trend["Case4"], published["Case4"], rtol=0.12)
    np.testing.assert_allclose(100 + found["percent_change"], 100 + expected["percent_change"], rtol=0.1)


def test_counts_of_unknown_type_are_an_index(analyse):
    table, notes = analyse(escapement=counts(spawners=200))
    columns = ["status", "node", "status_if_total", "count_type", "generation"]
    assert table.iloc[-1][columns].tolist() == ["amber", 65, "red", "assumed index", 4]
    assert "are an index" in notes
    assert "generation of 4 years" in notes
    assert "rapid status of A is red" in notes


@pytest.mark.parametrize(("share", "node"), [(0.5, 22), (0.1, 36), (None, 36)])
def test_effective_females_are_converted_for_the_fixed_thresholds_only(analyse, share, node):
    populations = [{"population": "A", "count_type": "total", "lower_benchmark": 500, "upper_benchmark": 900}]
    config = {"capacity": {"brood_counts": "effective_females", "effective_female_share": share}}
    table, notes = analyse(config=config, escapement=counts(spawners=1000), populations=populations)
    assert table.iloc[-1][["generation_average", "node"]].tolist() == [1000, node]
    assert ("Give capacity.effective_female_share" in notes) == (share is None)


def test_a_gap_that_hides_the_test_of_abundance_is_warned_of(analyse):
    escapement = counts(spawners=[200] * 18 + [np.nan, 200])
    table, notes = analyse(escapement=escapement, populations=[{"population": "A", "count_type": "total"}])
    assert table["node"].tolist()[-3:] == [3, 65, 65]
    assert "rests on trends alone" in notes


def test_one_benchmark_alone_is_not_used_in_silence(analyse):
    table, notes = analyse(escapement=counts(), populations=[{"population": "A", "lower_benchmark": 10}])
    assert table["lower"].isna().all()
    assert "needs both" in notes


@pytest.mark.parametrize("between", [0, np.nan])
def test_odd_years_only(analyse, between):
    years = np.arange(1981, 2020)
    table, notes = analyse(escapement=counts(spawners=np.where(years % 2, 7000, between), years=years))
    assert table["year"].tolist() == years[::2].tolist()
    assert (table["generation_average"] == 7000).all()
    assert table.iloc[-1][["generation", "long_term_trend", "percent_change"]].tolist() == [2, 100, 0]
    assert "pink salmon" in notes


def test_generation_comes_from_the_table_or_else_the_ages(analyse):
    runs = pd.concat([counts(name, catch=100, age_5=0.2, age_6=0.8) for name in "AB"])
    table, _ = analyse(runs=runs, populations=[{"population": "A", "generation": 3}])
    latest = table.drop_duplicates("population")
    assert latest[["generation", "generation_source"]].to_numpy().tolist() == [[3, "given"], [6, "ages"]]
    brood = counts(spawners=YEARS, age_3=9000, age_4=1000).rename(columns={"year": "brood_year"})
    assert set(analyse(brood=brood, escapement=counts())[0]["generation"]) == {3}


def test_which_of_a_models_benchmarks_are_used(analyse, monkeypatch):
    names = ["Fine", "Given", "Index", "No surplus", "Other fish", "Withheld"]
    rows = pd.DataFrame({"model": "m1", "lower": 100.0, "upper": 200.0, "umsy": 0.5, "withheld": None}, names)
    rows.loc["No surplus", ["lower", "upper", "umsy"]] = 0
    rows.loc["Withheld", "withheld"] = "did not converge"
    monkeypatch.setattr(rapid_status, "leading_status", lambda run: rows)
    brood = pd.concat([counts("Fine"), counts("Other fish", 500)]).assign(recruits=np.arange(9000, 9040))
    populations = pd.DataFrame({"population": names}).set_index("population")
    populations.loc["Given", ["lower_benchmark", "upper_benchmark"]] = 6000, 9000
    populations["count_type"] = pd.Series({"Index": "index", "Fine": "index"})
    table, notes = analyse(
        run=SimpleNamespace(models=["m1"]),
        escapement=pd.concat(map(counts, names)),
        brood=brood.rename(columns={"year": "brood_year"}),
        populations=populations.reset_index(),
    )
    latest = table[table["year"] == 2019]
    assert latest["node"].tolist() == [36, 19, 65, 65, 65, 65]
    assert latest["benchmark_source"].dropna().tolist() == ["m1", "given"]
    assert all(
        f"benchmarks for {who}," in notes for who in ("Withheld", "No surplus", "Index and Other fish")
    )


def test_percentile_benchmarks(analyse):
    spawners = np.arange(100, 2200, 100)
    years = np.arange(2000, 2021)
    escapement = pd.concat(
        [
            counts("Aerial", spawners, years, exploitation_rate=0.4),
            counts("Fished", spawners, years, exploitation_rate=0.5),
            counts("Short", spawners[:9], years[:9], exploitation_rate=0.1),
            counts("Weir", spawners, years, exploitation_rate=0.1, spawners_cv=0.05),
        ]
    )
    table = analyse(percentile_benchmarks, escapement=escapement)[0].set_index(["method", "population"])
    clark, holt = table.loc["clark"], table.loc["holt"]
    np.testing.assert_allclose(clark.loc[["Aerial", "Weir"], ["lower", "upper"]], [[500, 1300], [400, 1400]])
    assert clark["advised"].tolist() == [True, False, False, True]
    assert clark["reason"].tolist()[1:3] == ["the harvest rate is over 40%", "there are under 10 counts"]
    assert holt.loc["Weir", ["lower", "upper", "reason"]].tolist() == [600, 1100, "productivity is unknown"]


def test_a_run_with_no_model(tmp_path):
    odd = "_Lac $x^$ <b>"
    awkward = [counts(odd, np.linspace(9000, 100, 20)), counts("Zero", 0), counts("Once", 5, [2010])]
    pd.concat(awkward).to_csv(tmp_path / "counts.csv", index=False)
    run = nerka.run({"data": {"escapement": tmp_path / "counts.csv"}}, out=tmp_path / "out", jobs=1)
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert "1 red, 0 amber, 0 green and 2 data deficient" in page and section.LIMIT in page
    for name, rows in run.table("rapid_status").groupby("population"):
        assert "nan" not in svg(figures.metrics_chart(rows), 300, 200)
        assert (figures.trends_chart(rows) is None) == (name == "Once")
    grid = figures.plot_rapid_status(run)
    assert sum(len(boxes.get_paths()) for boxes in grid.axes[0].collections) == 20 + 20 + 11
    for figure in (grid, figures.plot_rapid_metrics(run, odd), figures.plot_rapid_trends(run, odd)):
        figure.savefig(BytesIO(), dpi=30)
    with pytest.raises(nerka.InputError, match="too few counts"):
        figures.plot_rapid_trends(run, "Once")

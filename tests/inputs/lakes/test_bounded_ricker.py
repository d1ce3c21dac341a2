import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nerka.common.errors import InputError
from nerka.inputs.lakes.ricker import smax_posterior

FERTILIZED = {"Chilko": list(range(1987, 1993))}


def on_a_grid(spawners, y):
    """The paper's own way: the likelihood, with sigma integrated out, on a grid of a and b."""
    fit = stats.linregress(spawners, y)
    low = -fit.slope - 3 * fit.stderr
    edges = np.geomspace(low if low > 0 else 1 / (3 * spawners.max()), -fit.slope + 3 * fit.stderr, 601)
    b = (edges[1:] + edges[:-1]) / 2
    a = fit.intercept + 3 * fit.intercept_stderr * (np.arange(300) - 149.5) / 150
    squares = ((y - a[:, None, None] + b[:, None] * spawners) ** 2).sum(axis=-1)
    mass = np.cumsum((squares ** (-len(y) / 2)).sum(axis=0) * np.diff(edges))
    return 1 / np.interp([0.9, 0.75, 0.5, 0.25, 0.1], np.r_[0, mass / mass[-1]], edges)


@pytest.mark.parametrize(
    ("n", "sigma", "capped"),
    [(3, 0.5, False), (5, 1, False), (7, 1.5, True), (12, 0.8, True), (25, 0.2, False)],
)
def test_quadrature_matches_a_plain_grid(n, sigma, capped):
    rng = np.random.default_rng(n)
    spawners = rng.uniform(100, 1000, n)
    y = 1.5 - spawners / 800 + rng.normal(0, sigma, n)
    found = smax_posterior(spawners, spawners * np.exp(y))
    assert found.capped == capped
    np.testing.assert_allclose(found.quantiles, on_a_grid(spawners, y), rtol=2e-3)
    scaled = smax_posterior(1e4 * spawners, spawners * np.exp(y))
    np.testing.assert_allclose(scaled.quantiles, 1e4 * found.quantiles, rtol=1e-8)


def test_the_fraser_stocks(estimate, shared):
    outputs = estimate(
        brood={"path": shared / "data" / "fraser" / "brood.csv", "columns": {"recruits": "recruits_sub2"}},
        select={"populations": ["Chilko", "Early Stuart", "Stellako", "Pitt"], "brood_years": [1949, 1996]},
        methods=["sr", "sj"],
        juveniles=["smolts_age1", "smolts_age2"],
        juvenile_brood_years=[1949, 1999],
        leave_out=FERTILIZED,
        brood_counts="effective_females",
    )
    table = outputs.tables["capacity"].set_index(["population", "method"])
    expected = {
        ("Chilko", "sr"): 398,
        ("Early Stuart", "sr"): 311,
        ("Stellako", "sr"): 167,
        ("Pitt", "sr"): 16,
    }
    assert (table["q50"] / 1000).to_dict() == pytest.approx(expected | {("Chilko", "sj"): 401}, rel=0.05)
    assert set(table["unit"]) == {"effective females"}


def test_juveniles_count_before_their_recruits_return(estimate, brood):
    recent = brood.assign(recruits=brood["recruits"].where(brood["brood_year"] < 2005))
    table = estimate(brood=recent, methods=["sr", "sj"], juveniles=["smolts"]).tables["capacity"]
    assert list(table["broods"]) == [15, 20, 15, 20]
    assert list(table.query("method == 'sj'")["q50"]) == pytest.approx([1e5, 1e5], rel=0.15)


def test_the_first_juvenile_column_is_needed_and_other_blanks_are_zero(estimate, brood):
    brood = brood.assign(older=pd.Series({0: 500.0, 1: 700.0}), smolts=brood["smolts"].drop(index=1))
    outputs = estimate(brood=brood, methods=["sj"], juveniles={"alder": ["smolts", "older"]})
    used = outputs.tables["capacity_broods"].set_index("brood_year")
    assert set(used["population"]) == {"Alder"}
    assert list(used["offspring"][[1990, 1992]]) == [brood["smolts"][0] + 500, brood["smolts"][2]]
    assert [(row.population, row.brood_year) for row in outputs.dropped] == [("Alder", 1991)]


def test_broods_are_left_out_for_one_population_and_listed(estimate, brood):
    outputs = estimate(brood=brood, methods=["sr"], leave_out={"Birch": [1990, 1995]})
    assert list(outputs.tables["capacity"]["broods"]) == [20, 18]
    assert [(row.population, row.brood_year) for row in outputs.dropped] == [("Birch", 1990), ("Birch", 1995)]
    with pytest.raises(InputError, match="Did you mean 'Birch'"):
        estimate(brood=brood, methods=["sr"], leave_out={"Burch": [1990]})


def test_a_missing_juvenile_column_is_named(estimate, brood):
    with pytest.raises(InputError, match="fall_fry"):
        estimate(brood=brood, methods=["sj"], juveniles=["fall_fry"])


@pytest.mark.parametrize("value", [-5, "many"])
def test_a_juvenile_count_that_is_not_one_is_refused(estimate, brood, value):
    with pytest.raises(InputError, match=rf"smolts is '?{value}"):
        estimate(
            brood=brood.assign(smolts=[value, *brood["smolts"][1:]]), methods=["sj"], juveniles=["Smolts"]
        )


@pytest.mark.parametrize(
    ("spawners", "recruits", "reason"),
    [
        ([100, 200], [300, 400], "at least 3"),
        ([100, 100, 100], [300, 400, 350], "no contrast"),
        ([100, 200, 300], [200, 400, 600], "exactly on the curve"),
        ([100, 200, 300, 400], [100, 410, 1200, 3200], "no density dependence"),
    ],
)
def test_broods_that_give_no_estimate_say_why(estimate, spawners, recruits, reason):
    brood = pd.DataFrame({"population": "A", "spawners": spawners, "recruits": recruits})
    outputs = estimate(brood=brood.assign(brood_year=2000 + brood.index), methods=["sr"])
    assert outputs.tables["capacity"].empty
    assert any(reason in note.text and note.level == "warning" for note in outputs.notes)


def test_the_lakes_area_gives_a_curve_its_figures_per_hectare(estimate, lakes, brood):
    table = estimate(lakes, brood, methods=["bodtker", "sr"]).tables["capacity"]
    assert list(table["method"]) == ["bodtker", "sr"] * 2
    assert list(table["q90"] / table["q90_per_ha"]) == pytest.approx([5000, 5000, 8000, 8000])

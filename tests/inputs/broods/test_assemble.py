import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nerka.common.errors import InputError
from nerka.config import Config
from nerka.config.brood import BroodConfig
from nerka.inputs.broods.assemble import from_runs
from nerka.inputs.broods.filters import apply_filters
from nerka.tables import read_runs
from nerka.tables.schema import Table

NOBODY = pd.DataFrame(index=pd.Index([], name="population"))
AGES = ["age_4", "age_5", "age_6"]


def runs(population="A", **columns):
    """Twelve years in which the run is 2,000, 2,200, 2,400, ..."""
    usual = {"spawners": 1000.0 + 100 * np.arange(12), "exploitation_rate": 0.5}
    ages = {"age_4": 0.3, "age_5": 0.66, "age_6": 0.04}
    return pd.DataFrame({"population": population, "year": np.arange(2000, 2012), **usual, **ages, **columns})


def build(*frames, populations=NOBODY, **options):
    frame = pd.concat(frames, ignore_index=True)
    table = Table(frame, "runs.csv", pd.Series([f"runs.csv, line {i + 2}" for i in frame.index]))
    return from_runs(table, populations, BroodConfig(**options))


def build_brood(config, populations):
    return from_runs(read_runs(config.data.runs), populations, config.brood)


def brood(table, year, population="A"):
    return table.frame.set_index(["population", "brood_year"]).loc[population, year]


def said(table):
    return " ".join(note.text for note in table.outputs.notes)


FIRST = 2800 * 0.3 + 3000 * 0.66 + 3200 * 0.04


@pytest.mark.parametrize(("file", "complete"), [("runs.csv", 326), ("runs-annual-ages.csv", 296)])
def test_rebuilds_the_compilers_recruits(shared, file, complete):
    reference = pd.read_csv(shared / "reference/skeena-recruits.csv")
    built = build_brood(
        Config.model_validate({"data": {"runs": shared / "data/skeena" / file}}), NOBODY
    ).frame
    both = built.merge(reference, on=["population", "brood_year"])
    assert (both["share_returned"] == 1).sum() == complete
    np.testing.assert_allclose(both["recruits_x"], both["recruits_y"], rtol=0.01)


def test_mixed_ages_rebuild_the_compilers_last_broods_too(shared):
    reference = pd.read_csv(shared / "reference/skeena-recruits.csv")
    config = {"data": {"runs": shared / "data/skeena/runs.csv"}, "brood": {"ages": "mixed"}}
    both = build_brood(Config.model_validate(config), NOBODY).frame.merge(
        reference, on=["population", "brood_year"]
    )
    assert len(both) == 347
    np.testing.assert_allclose(both["recruits_x"], both["recruits_y"], rtol=0.01)


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"exploitation_rate": np.nan, "catch": runs()["spawners"]},
        {"exploitation_rate": np.nan, "run": 2 * runs()["spawners"]},
        {"spawners": np.nan, "catch": runs()["spawners"], "run": 2 * runs()["spawners"]},
        {"spawners": np.nan, "catch": runs()["spawners"]},
        {"age_4": 30, "age_5": 66, "age_6": 4},
        {"age_4": 45, "age_5": 99, "age_6": 6},
        {age: runs()[age] * 2 * runs()["spawners"] * 1.0001 for age in AGES},
    ],
)
def test_every_way_of_giving_harvest_and_ages_makes_the_same_brood(columns):
    first = brood(build(runs(**columns)), 2000)
    assert (first["spawners"], first["recruits"]) == pytest.approx((1000, FIRST))
    assert first["filled"] == ("spawners" if "spawners" in columns else "")


def test_a_brood_that_lacks_a_rare_age_is_kept_and_the_rest_are_dropped_with_a_reason():
    table, partial = build(runs()), 4000 * 0.3 + 4200 * 0.66
    assert list(table.frame["brood_year"]) == list(range(2000, 2007))
    assert brood(table, 2006)[["recruits", "share_returned"]].tolist() == pytest.approx([partial, 0.96])
    dropped = table.outputs.dropped
    assert [row.brood_year for row in dropped] == list(range(2007, 2012))
    assert dropped[0].place == "runs.csv, line 9"
    assert "30%" in dropped[0].reason and "2012 and 2013" in dropped[0].reason
    expanded = brood(build(runs(), expand_incomplete=True), 2006)
    assert (expanded["recruits"], expanded["filled"]) == (pytest.approx(partial / 0.96), "missing ages")
    assert build(runs(), min_returned=0.96).frame["brood_year"].max() == 2006
    assert build(runs(), min_returned=1).frame["brood_year"].max() == 2005


def test_a_year_that_is_absent_is_unknown_but_a_run_of_zero_is_known():
    assert 2000 not in set(build(runs().drop(index=5)).frame["brood_year"])
    empty = runs()
    empty.loc[5, ["spawners", *AGES]] = 0
    assert brood(build(empty), 2000)["recruits"] == pytest.approx(FIRST - 3000 * 0.66)


def test_annual_mixed_and_average_ages():
    frame = runs(**dict.fromkeys(AGES, np.nan))
    frame.loc[[4, 6], AGES] = [[0.2, 0.8, 0], [0.6, 0.4, np.nan]]
    with pytest.raises(InputError, match=r'brood\.ages = "mixed"'):
        build(frame)
    mixed = build(frame, ages="mixed")
    assert brood(mixed, 2000)[["recruits", "filled"]].tolist() == [
        pytest.approx(2800 * 0.2 + 3000 * 0.6),
        "ages",
    ]
    assert list(mixed.outputs.tables["returns"]["age_source"][4:7]) == ["given", "average", "given"]
    assert brood(build(frame, ages="average"), 2000)["recruits"] == pytest.approx(2800 * 0.4 + 3000 * 0.6)


def test_borrowed_ages_are_the_donors_for_that_year_or_else_its_average():
    donor, blank = runs().iloc[:5].copy(), runs("B", **dict.fromkeys(AGES, np.nan))
    donor.loc[4, AGES] = [0.8, 0.16, 0.04]
    table = build(donor, blank, borrow_ages={"b": "A"})
    assert brood(table, 2000, "B")["recruits"] == pytest.approx(2800 * 0.8 + 3000 * 0.56 + 3200 * 0.04)
    assert table.outputs.tables["returns"]["age_source"].iloc[-1] == "borrowed from A"
    assert "no ages, and so no broods, for B" in said(build(runs(), blank))
    with pytest.raises(InputError, match="none of its own"):
        build(runs(), blank, borrow_ages={"A": "B"})
    with pytest.raises(InputError, match="Did you mean 'Bear'"):
        build(runs("Bear"), blank, borrow_ages={"B": "Baer"})


def test_ages_are_predicted_from_a_covariate():
    heights = {"A": 0, "B": 300, "C": 600, "D": 900, "E": 450, "F": 2000}
    old = {name: 1 / (1 + np.exp(1 - height / 400)) for name, height in heights.items()}
    frames = [runs(name, age_4=1 - old[name], age_5=old[name], age_6=0.0) for name in "ABCD"]
    frames += [runs(name, **dict.fromkeys(AGES, np.nan)) for name in "EF"]
    populations = pd.DataFrame({"elevation": heights})
    table = build(*frames, populations=populations, age_covariates="elevation")
    row = table.outputs.tables["returns"].set_index("population").loc["E"].iloc[0]
    assert row[AGES].tolist() == pytest.approx([1 - old["E"], old["E"], 0], abs=0.002)
    assert row["age_source"] == "predicted" and "extrapolated for F" in said(table)
    assert table.outputs.tables["age_regression"]["estimate"].abs().sort_values().iloc[2] == pytest.approx(
        1 / 400, rel=0.01
    )
    for change, message in [
        (populations.drop("E"), "ages of E without elevation"),
        (populations.assign(elevation=5), "at least 3 populations"),
        (populations.assign(elevation="high"), "needs numbers"),
        (populations.rename(columns={"elevation": "elevaton"}), "Did you mean 'elevaton'"),
    ]:
        with pytest.raises(InputError, match=message):
            build(*frames, populations=change, age_covariates="elevation")


def test_a_missing_rate_is_the_mean_of_that_area_and_year():
    areas = pd.DataFrame({"area": {"A": "5", "B": "5", "C": "5", "D": "6", "E": None}})
    rates = {"A": np.nan, "B": np.linspace(0.1, 0.65, 12), "C": 0.2, "D": 0.9, "E": np.nan}
    table = build(
        *(runs(k, exploitation_rate=u) for k, u in rates.items()), populations=areas, harvest_area="area"
    )
    own = table.outputs.tables["returns"].query("population == 'A'")
    np.testing.assert_allclose(own["exploitation_rate"], (rates["B"] + 0.2) / 2)
    np.testing.assert_allclose(own["run"], own["spawners"] / (1 - own["exploitation_rate"]))
    assert set(own["exploitation_rate_source"]) == {"area mean"}
    assert brood(table, 2000)["filled"] == "exploitation rate"
    assert "no broods, for E" in said(table)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"exploitation_rate": 1}, "below 1"),
        ({"exploitation_rate": 45}, "fraction"),
        ({"exploitation_rate": -0.1}, "at least 0"),
        ({"catch": 3001, "run": 3000}, "catch is above the run"),
        ({"run": 900}, "more spawners than"),
        ({"age_4": 0.1}, "sum to 0.8"),
        ({"age_4": 30.5, "age_5": 40}, "sum to 70.54"),
        ({"age_4": -0.3}, "negative"),
    ],
)
def test_bad_rows_are_named(cells, message):
    frame = runs()
    for column, value in cells.items():
        frame.loc[3, column] = value
    with pytest.raises(InputError, match=rf"runs\.csv, line 5 \(A, 2003\).*{message}"):
        build(frame)


def test_doubtful_rows_are_warned_of():
    frame = runs(age_4=30, age_5=66, age_6=4)
    frame.loc[3, "age_5"] = 6
    assert "line 5, were read as numbers of fish" in said(build(frame))
    assert "disagree" in said(build(runs(run=9000)))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_simulated_broods_come_back_exactly_in_any_row_order(seed):
    rng = np.random.default_rng(seed)
    by_age = rng.uniform(10, 1000, (20, 3))  # broods 1992 to 2011
    fish = np.array([[by_age[year - age - 1992, age - 4] for age in (4, 5, 6)] for year in range(2000, 2012)])
    rate = rng.uniform(0, 0.9, 12)
    shares = dict(zip(AGES, fish.T / fish.sum(axis=1), strict=True))
    frame = runs(spawners=fish.sum(axis=1) * (1 - rate), exploitation_rate=rate, **shares)
    built = build(frame.sample(frac=1, random_state=seed), min_returned=1).frame
    np.testing.assert_allclose(built["recruits"], by_age[8:14].sum(axis=1))


def test_the_atlas_filters_are_strict_inequalities_and_off_by_default():
    counts = {"spawners": [99, 100, 100, 0, np.nan], "recruits": [100, 2000, 2001, 5, 5]}
    frame = pd.DataFrame({"population": "A", "brood_year": range(2000, 2005), **counts})
    table = Table(frame, "b.csv", pd.Series([f"line {i}" for i in range(5)]))
    assert len(apply_filters(table, Config()).frame) == 5
    filtered = apply_filters(table, Config(brood=BroodConfig(min_spawners=100, max_recruits_per_spawner=20)))
    assert list(filtered.frame["brood_year"]) == [2001, 2003, 2004]
    few, many = filtered.outputs.dropped
    assert (few.place, few.spawners, many.brood_year) == ("line 0", 99, 2002)
    assert "fewer than 100" in few.reason and "more than 20" in many.reason
    assert not table.outputs.dropped

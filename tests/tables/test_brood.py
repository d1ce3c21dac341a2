"""Recruits by age, and the 95% rule."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from saved import DEMO, KEYS, notes, source

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables import read_brood

SHARES = {4: 0.5, 5: 0.47, 6: 0.03}
LABELS = {"european": ["1.2", "1.3", "2.3"], "gilbert-rich": ["4_2", "5_2", "6_3"], "total": ["4", "5", "6"]}


def by_age(last_return_year=9999, unreturned=0.0, shares=SHARES, frame=DEMO):
    ages = {
        f"age {age}": (frame["recruits"] * share).where(
            frame["brood_year"] + age <= last_return_year, unreturned
        )
        for age, share in shares.items()
    }
    return frame[KEYS[:3]].assign(**ages)


def read(frame, **options):
    return read_brood(TableSource(frame=frame, **options))


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
@pytest.mark.parametrize("layout", ["columns", "rows", "rows with spawners once"])
def test_ages_sum_to_the_total(tmp_path, labels, layout):
    frame = by_age().set_axis([*KEYS[:3], *labels], axis=1)
    if layout != "columns":
        frame = frame.melt(KEYS[:3], var_name="Age", value_name="Recruits")
    if layout == "rows with spawners once":
        frame["spawners"] = frame["spawners"].where(frame["Age"] == labels[0])
    table = read_brood(source(tmp_path, frame.to_csv(index=False)))
    pd.testing.assert_frame_equal(table.frame[KEYS], DEMO, check_dtype=False)
    assert sorted(table.spread.values()) == [4, 5, 6]


@settings(max_examples=25, suppress_health_check=[HealthCheck.too_slow])
@given(
    st.integers(2000, 2020),
    st.sampled_from([0.0, np.nan, "-"]),
    st.sampled_from([0.03, 0.05, 0.06]),
    st.booleans(),
)
def test_a_brood_is_kept_when_95_percent_of_its_ages_are_back(last, unreturned, oldest, with_total):
    one = (
        DEMO[DEMO["population"] == DEMO["population"][0]]
        .iloc[:10]
        .assign(brood_year=range(last - 12, last - 2))
    )
    frame = by_age(last, 0.0, {4: 0.5, 5: 0.5 - oldest, 6: oldest}, one)
    total = frame.iloc[:, 3:].sum(axis=1)
    frame = frame.astype(object).mask(frame == 0, unreturned)
    table = read(frame.assign(total_return=total) if with_total else frame)
    newest = last - (5 if oldest <= 0.05 else 6)
    kept = table.frame.dropna(subset="recruits")
    assert list(kept["brood_year"]) == list(range(last - 12, newest + 1))
    assert np.allclose(kept["recruits"], total[kept.index])
    assert all("incomplete" in table.reasons[row] for row in table.frame.index.difference(kept.index))


def series(rows):
    return pd.DataFrame(
        [["A", 1990 + i, 500, *row] for i, row in enumerate(rows)], columns=[*KEYS[:3], "4_2", "5_2"]
    )


def recruits(table):
    return table.frame["recruits"].fillna(-1).tolist()


def test_the_config_can_give_the_last_return_year():
    frame = series([(600, 400), (600, 0), (600, 400), (600, 0)])
    assert recruits(read(frame)) == [1000, 600, 1000, -1]
    assert "seems to be 1997" in notes(read(frame))
    assert recruits(read(frame, last_return_year=1998)) == [1000, 600, 1000, 600]
    assert recruits(read(frame, last_return_year=1996)) == [1000, 600, -1, -1]


def test_zeros_are_true_where_the_unreturned_ages_are_empty():
    assert recruits(read(series([(600, 400), (600, 400), (600, 0), (600, None)]))) == [1000, 1000, 600, -1]


def test_an_empty_cell_or_a_recent_year_with_no_fish_is_a_gap():
    assert recruits(read(series([(None, 400), (600, 400), (600, 400)]))) == [-1, 1000, 1000]
    assert recruits(read(series([(600, 400), (600, 0), (0, 400), (600, 400)]))) == [1000, -1, -1, 1000]


def test_each_population_has_its_own_last_year():
    early = series([(600, 400), (600, 400), (600, 0)])
    late = early.assign(population="B", brood_year=early["brood_year"] + 20)
    assert recruits(read(pd.concat([early, late]))) == [1000, 1000, -1] * 2


def test_the_files_own_total_is_used_and_checked():
    table = read(series([(600, 400)] * 3 + [(None, None)]).assign(Return=[1001, 900, 1000, 700]))
    assert recruits(table) == [1001, 900, 1000, 700]
    assert "in 1 row: A 1991" in notes(table, "warning")


def test_a_bare_year_is_a_brood_year_only_when_the_fish_cannot_be_a_run():
    def table(rows, **more):
        return series(rows).rename(columns={"brood_year": "Year"}).assign(**more)

    assert recruits(read(table([(200, 100), (300, 100), (900, 600)]))) == [300, 400, 1500]
    samples = [(20, 10), (30, 10), (90, 60)]
    for unsettled in (table([(900, 600)] * 3), table(samples), table(samples, Return=[900, 800, 700])):
        with pytest.raises(InputError, match=r"go in data\.runs"):
            read(unsettled)


def test_age_shares_are_not_recruits():
    shares = series([(60, 40), (55, 45)]).assign(spawners=5000)
    assert recruits(read(shares.assign(recruits=[7000, 8000]))) == [7000, 8000]
    with pytest.raises(InputError, match=r"shares.*data\.runs"):
        read(shares)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1990,5,4,1\nA,1990,6,5,1", "different spawners"),
        ("A,1990,5,4,1\nA,1990,5,4,1", "duplicate"),
        ("A,1990,5,4,1\nA,1990,5,jack,1", "line 3.*'jack' is not an age"),
    ],
)
def test_bad_rows_by_age(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_brood(source(tmp_path, f"stock,BY,S,age,R\n{rows}"))

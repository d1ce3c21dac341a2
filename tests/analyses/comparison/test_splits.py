import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from nerka.analyses.comparison import splits

series = st.lists(st.sets(st.integers(1980, 2010), min_size=1, max_size=14), min_size=1, max_size=5)


def table(years):
    pairs = [(f"p{i}", year) for i, own in enumerate(years) for year in sorted(own)]
    return pd.DataFrame(pairs, columns=["population", "brood_year"])


def lengths(rows):
    return rows.groupby("population")["brood_year"].transform("size").to_numpy()


@given(series, st.integers(0, 99))
def test_holdout_withholds_half_of_one_population(years, seed):
    rows = table(years)
    design = splits.holdout(rows, 2, seed)
    assert len(design) == 2 * sum(len(own) >= 3 for own in years)
    for split in design:
        assert rows["population"].iloc[split.target].nunique() == 1
        assert len(split.target) == lengths(rows)[split.target[0]] // 2
        np.testing.assert_array_equal(np.flatnonzero(~split.train), split.target)
    for batch in splits.batches(design):
        merged = splits.merge(batch)
        assert {split.repeat for split in batch} == {merged.repeat}
        np.testing.assert_array_equal(np.flatnonzero(~merged.train), merged.target)


@given(series, st.integers(2, 40))
def test_kfold_scores_each_splittable_point_once_a_repeat(years, folds):
    rows = table(years)
    design = splits.kfold(rows, folds, 2, 1)
    for repeat in (1, 2):
        scored = [row for split in design if split.repeat == repeat for row in split.target]
        assert sorted(scored) == list(np.flatnonzero(lengths(rows) >= 3))
    for split in design:
        np.testing.assert_array_equal(np.flatnonzero(~split.train), split.target)
        for _, withheld in pd.Series(~split.train).groupby(rows["population"]):
            assert withheld.sum() <= np.ceil(len(withheld) / folds)


@given(series, st.integers(1, 6))
def test_future_trains_on_no_later_brood_of_any_population(years, ahead):
    rows = table(years)
    year, scored = rows["brood_year"].to_numpy(), []
    for split in splits.future(rows, ahead, (1900, 2100)):
        (target_year,) = set(year[split.target])
        np.testing.assert_array_equal(split.train, year <= target_year - ahead)
        scored += list(split.target)
    history = [sum(x <= y - ahead for x in own) for own in years for y in sorted(own)]
    assert sorted(scored) == [row for row, pairs in enumerate(history) if pairs >= 2]


def test_future_defaults_to_the_later_half_and_at_most_twenty_years():
    for first, scored in ((1991, range(2001, 2011)), (1941, range(1991, 2011))):
        rows = table([range(first, 2011)])
        assert [rows["brood_year"][x.target[0]] for x in splits.future(rows, 1, None)] == list(scored)


def test_a_population_is_split_by_the_seed_alone():
    def halves(rows, seed):
        return [list(rows["brood_year"][x.target]) for x in splits.holdout(rows, 2, seed)]

    both = table([range(1960, 1975), range(1980, 2010)])
    alone = both[both["population"] == "p1"].reset_index(drop=True)
    assert halves(both, 1)[1::2] == halves(alone, 1) != halves(alone, 2)
    assert halves(alone, 1)[0] != halves(alone, 1)[1]


def test_merged_leave_outs_take_one_point_from_a_population():
    rows = table([range(1990, 1995), range(1990, 1995)])
    merged = [splits.merge(batch) for batch in splits.batches(splits.leave_out(rows, np.array([0, 3, 7])))]
    assert [list(split.target) for split in merged] == [[0, 7], [3]]

"""From a user's table to what state_space is fitted to."""

import numpy as np
import pandas as pd
import pytest
from run_tables import MODEL, history, problem_of, runs

from nerka.common.errors import InputError, MissingInputError
from nerka.config import Config
from nerka.inputs.load import load_dataset
from nerka.models import choice
from nerka.models.state_space.layout import Layout
from nerka.models.state_space.notes import errors

CVS = ["spawners_cv", "catch_cv"]
NO_AGES = ["age_4", "age_5", "age_sample_size"]


def said(problem, level="info"):
    return " ".join(note.text for note in problem.notes if note.level == level)


def chosen(data, **settings):
    config = Config.model_validate({"data": data} | settings)
    problems, notes = choice.choose(load_dataset(config), config)
    return problems, " ".join(note.text for note in notes if note.model == MODEL.name)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"spawners": 600, "catch": 400, "run": 1000}, {"spawners": (600, 0.3), "catch": (400, 0.4)}),
        ({"spawners": 600, "run": 1000}, {"spawners": (600, 0.3), "catch": (400, 0.4)}),
        ({"spawners": 600, "run": 1000, "run_cv": 0.1}, {"spawners": (600, 0.3), "run": (1000, 0.1)}),
        (
            {"spawners": 600, "run": 1000, "run_cv": 0.1, "catch_cv": 0.02},
            {"catch": (400, 0.02), "run": (1000, 0.1)},
        ),
        ({"run": 1000}, {"run": (1000, 0.3)}),
        ({"spawners": 600, "exploitation_rate": 0.4}, {"spawners": (600, 0.3), "rate": 0.4}),
        (
            {"spawners": 600, "catch": 400, "exploitation_rate": 0.4},
            {"spawners": (600, 0.3), "catch": (400, 0.4)},
        ),
        ({"spawners": 600, "catch": 0}, {"spawners": (600, 0.3), "rate": 0.001}),
        ({"spawners": 600, "exploitation_rate": 0}, {"spawners": (600, 0.3), "rate": 0.001}),
        ({"spawners": 600, "run": 600}, {"spawners": (600, 0.3), "rate": 0.001}),
        ({"spawners": 0, "catch": 40}, {"spawners": (0, 0.3), "catch": (40, 0.4)}),
        ({"run": 0}, {"spawners": (0, 0.3), "rate": 0.001}),
    ],
)
def test_a_year_has_at_most_two_observations_and_stated_cvs_come_first(given, expected):
    table = runs().drop(columns=CVS)
    table.loc[5, ["spawners", "catch"]] = np.nan
    table.loc[5, list(given)] = list(given.values())
    problem = problem_of(table, counts={"spawners_cv": 0.3, "catch_cv": 0.4})
    row = problem.rows.loc[5]
    found = {x: (row[x], row[f"{x}_cv"]) for x in ("spawners", "catch", "run") if pd.notna(row[f"{x}_cv"])}
    assert found | ({"rate": row["exploitation_rate"]} if row["rate_observed"] else {}) == expected
    data = MODEL.stan_data(problem, problem.everything)
    assert all(np.isfinite(x).all() for x in data.values())


def test_every_default_is_stated_and_a_stated_error_needs_no_note():
    assert said(problem_of(runs())) == ""
    problem = problem_of(runs().drop(columns=[*CVS, "age_sample_size"]))
    for words in ("CV of 0.2 for the spawners", "CV of 0.2 for the catch", "age sample of 100"):
        assert words in said(problem)
    assert list(errors(problem)["basis"]) == ["assumed"] * 3


def test_a_cv_in_percent_is_refused_in_the_config():
    with pytest.raises(ValueError, match=r"0\.2 for 20%"):
        Config.model_validate({"counts": {"spawners_cv": 20}})


def test_years_run_from_the_first_count_to_the_last():
    table = runs().assign(exploitation_rate=np.nan).drop(index=[7, 8])
    table.loc[[0, 19], ["spawners", "catch", "exploitation_rate"]] = np.nan, np.nan, 0.4
    problem = problem_of(table)
    assert list(problem.rows["year"]) == list(range(2002, 2020))
    assert "outside those years, in Alder (2 years)" in said(problem)


def test_with_one_age_each_line_is_its_own_series():
    table = runs(shares={2: 1.0}).query("year % 2 == 1 or year > 2010").drop(index=4)
    problem = problem_of(table)
    assert list(problem.rows["year"]) == [2001, 2003, 2005, 2007, 2009, *range(2011, 2021)]
    data = MODEL.stan_data(problem, problem.everything)
    years = problem.rows["year"].to_numpy()[data["spawned"] - 1]
    steps = years - years[data["previous"] - 1]
    assert list(years[steps == 0]) == [2001, 2012] and set(steps) == {0, 2}


@pytest.mark.parametrize(("scale", "size"), [(0.01, 100), (1, 100), (0.25, 25), (40, 100)])
def test_a_sample_is_the_fish_counted_up_to_a_hundred(scale, size):
    young = np.resize([40.0, 52, 28, 64, 36, 48, 60], 20)
    table = runs().drop(columns="age_sample_size").assign(age_4=young * scale, age_5=(100 - young) * scale)
    assert problem_of(table).rows["age_4"].to_numpy() == pytest.approx(young * size / 100)


def test_shares_that_repeat_are_no_samples_but_a_chance_match_is():
    table = runs().drop(columns="age_sample_size")
    table.loc[:4, ["age_4", "age_5"]] = 41.5, 58.5
    table.loc[[9, 14], ["age_4", "age_5"]] = 3, 97
    problem = problem_of(table)
    assert list(problem.rows["age_4"] > 0) == [False] * 5 + [True] * 15
    average = problem_of(runs().assign(age_4=0.3, age_5=0.7))
    assert average.rows["age_4"].sum() == 0
    assert MODEL.stan_data(average, average.everything)["age_weight"] == pytest.approx([6, 14])


def test_rare_ages_join_their_neighbours_until_none_is_rare():
    table = runs().assign(age_2=0.005, age_3=0.01, age_4=0.385, age_5=0.575, age_6=0.015, age_7=0.01)
    problem = problem_of(table)
    shares = problem.populations.filter(like="age_").iloc[0]
    assert dict(shares[shares > 0]) == pytest.approx({"age_4": 0.4, "age_5": 0.575, "age_6": 0.025})
    assert "2, 3 and 7 in Alder" in said(problem)


def three():
    return pd.concat(
        [runs(1), runs(2, "Birch", shares={4: 0.8, 5: 0.2}), runs(3, "Cedar").drop(columns=NO_AGES)]
    )


def test_a_population_with_no_ages_takes_the_others_mean_with_a_warning():
    problem = problem_of(three())
    young = problem.populations["age_4"]
    assert young["Cedar"] == pytest.approx((young["Alder"] + young["Birch"]) / 2)
    assert "no ages for Cedar" in said(problem, "warning")


def test_ages_can_be_borrowed_from_a_population_that_is_not_selected_or_be_set():
    problem = problem_of(
        three(), brood={"borrow_ages": {"Cedar": "Birch"}}, select={"populations": ["Cedar"]}
    )
    assert problem.populations["age_4"].item() == pytest.approx(
        three().query("population == 'Birch'")["age_4"].mean() / 100
    )
    assert not said(problem, "warning") and problem.rows["age_4"].sum() == 0
    problem = problem_of({"frame": three(), "ages": {5: 0.9, 6: 0.1}})
    assert list(problem.populations.loc["Cedar", ["age_4", "age_5", "age_6"]]) == pytest.approx([0, 0.9, 0.1])


def test_a_population_that_cannot_be_fitted_is_named_with_the_reason():
    table = pd.concat([runs(), runs(2, "Birch").assign(catch=np.nan), runs(3, "Cedar").head(4)])
    problem = problem_of(table)
    assert list(problem.populations.index) == ["Alder"]
    assert "Birch: no year has a catch" in said(problem, "warning")
    assert "Cedar: no brood that was spawned in its years has begun" in said(problem, "warning")
    with pytest.raises(MissingInputError, match="Birch: no year has a catch"):
        problem_of(table, select={"exclude": ["Alder"]})


def test_only_the_selected_broods_follow_the_curve():
    problem = problem_of(runs(), select={"brood_years": [2004, 2011]})
    assert list(Layout.of(problem).broods.query("curve")["year"]) == list(range(2004, 2012))
    assert problem.rows["year"].max() == 2020


def test_capacity_is_the_habitat_prior_or_else_about_the_largest_count():
    habitat = pd.DataFrame({"population": ["Birch"], "smax_pr": 9000.0, "smax_pr_cv": 0.3})
    table = problem_of(three(), habitat).populations
    assert list(table["habitat_prior"]) == [False, True, False]
    assert np.exp(-table["log_beta_mean"][:2].to_numpy()) == pytest.approx([runs(1)["spawners"].max(), 9000])
    assert table["log_beta_sd"][:2].to_numpy() == pytest.approx([1.5, np.sqrt(np.log(1.09))])


def by_brood():
    truth = history(np.random.default_rng(1)).set_index("year")
    broods = truth[["spawners"]].assign(population="Alder")
    for age in (4, 5):
        broods[f"recruits_age_{age}"] = (truth["run"] * truth[f"age_{age}"]).shift(-age)
    return truth, broods.rename_axis("brood_year").reset_index()


def test_recruits_by_age_give_back_the_runs():
    truth, broods = by_brood()
    rows = chosen({"brood": broods})[0][MODEL.name].rows.set_index("year")
    assert rows.loc[:2005, "run"].isna().all()
    for name in ("spawners", "catch"):
        assert rows.loc[2006:, name].to_numpy() == pytest.approx(truth.loc[2006:, name])
    assert rows.loc[2006:, "age_4"].to_numpy() == pytest.approx(100 * truth.loc[2006:, "age_4"])


def test_ages_that_are_only_part_of_the_recruits_give_no_runs():
    broods = by_brood()[1].eval("recruits = 1.5 * (recruits_age_4 + recruits_age_5)")
    problems, notes = chosen({"brood": broods})
    assert MODEL.name not in problems and "do not add up to the recruits" in notes


def test_it_is_a_default_where_it_can_run_and_otherwise_a_note_says_why_or_how():
    assert MODEL.name in chosen({"runs": runs()})[0]
    assert 'add "state_space"' in chosen({"runs": runs()}, fit={"models": ["m1"]})[1]
    assert "effective females" in chosen({"runs": runs()}, capacity={"brood_counts": "effective_females"})[1]
    many = pd.concat(runs(name=f"P{k}", years=200).assign(age_4=0.4, age_5=0.6) for k in range(14))
    problems, notes = chosen({"runs": many})
    assert MODEL.name not in problems and "minutes" in notes and 'add "state_space"' in notes
    pairs = by_brood()[1].eval("recruits = recruits_age_4 + recruits_age_5").filter(regex="^(?!recruits_)")
    assert chosen({"brood": pairs})[1] == ""
    with pytest.raises(InputError, match="in which year the fish returned"):
        chosen({"brood": pairs}, fit={"models": [MODEL.name]})


def test_kenai_runs_match_the_workbooks_own_column(shared):
    path = shared / "data" / "as-saved" / "Kenai_Sockeye_BroodTable.xlsx"
    config = Config.model_validate({"data": {"brood": path}})
    dataset = load_dataset(config)
    theirs = dataset.tables["brood"].frame.set_index("brood_year")["Run"]
    ratio = (MODEL.prepare(dataset, config).rows.set_index("year")["run"] / pd.to_numeric(theirs)).dropna()
    assert len(ratio) > 40 and (ratio - 1).abs().max() < 0.02


def test_alaskas_run_table_is_read_as_runs_and_catches(shared):
    rows = problem_of(shared / "data" / "as-saved" / "Sample_Run_data.csv").rows
    assert rows["spawners_cv"].isna().all() and (rows["catch_cv"] == 0.02).all()
    assert list(rows.loc[0, ["run", "catch", "run_cv"]]) == [206672, 206672 - 116125, 0.27]
    assert rows.filter(regex=r"age_\d").sum(axis=1)[:4].to_numpy() == pytest.approx([0, 0, 25, 0])


def test_a_run_under_its_spawners_is_unfished_or_unknown_and_many_such_are_refused():
    truth, broods = by_brood()
    broods.loc[[10, 12], "spawners"] = truth["run"].to_numpy()[[10, 12]] * [1.01, 2]
    rows = chosen({"brood": broods})[0][MODEL.name].rows
    assert rows.at[10, "exploitation_rate"] == 0.001 and np.isnan(rows.at[12, "run"])
    muddled = broods.assign(population="Birch", spawners=2 * broods["spawners"])
    problems, notes = chosen({"brood": pd.concat([broods, muddled])})
    assert MODEL.name not in problems
    assert "no fit for Birch" in notes and "often add up to fewer" in notes and 'add "state_space"' in notes

"""Each kind of fault behind a caution, in other forms than the shared cases have, and its harmless twin."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from report_runs import awkward, series
from simulated import assessed

import nerka
from nerka.results import cautions
from nerka.results.assessment import cautions_of

YEARS = np.arange(2000, 2020)


def runs(**columns):
    spawners = np.random.default_rng(0).integers(500, 9000, len(YEARS))
    return pd.DataFrame({"population": "A", "year": YEARS, "spawners": spawners, "age_4": 1.0, **columns})


def warnings(**data):
    notes = nerka.check({"data": data, "fit": {"models": ["m5"]}})["notes"].query("level == 'warning'")
    return dict(zip(notes["code"], notes["text"], strict=True))


@pytest.mark.parametrize(
    ("header", "early", "late", "warned"),
    [
        ("Survey Method", "Aerial", "Fence", True),
        ("ESTIMATE_METHOD", 3, 1, True),
        ("surveyType", "foot", "sonar", True),
        ("method", "Weir", " weir ", False),
        ("method", None, "weir", False),
        ("Age method", "scale", "otolith", False),
        ("observer", "Ann", "Bo", False),
    ],
)
def test_a_method_column(header, early, late, warned):
    table = runs(catch=500, **{header: [early] * 8 + [late] * 12})
    text = warnings(runs=table).get("counting_method_changed", "")
    assert (f"'{header}'" in text and "in 2008" in text) == warned == bool(text)


def test_a_method_that_changes_between_two_tables():
    escapement = runs(method="sonar").drop(columns="age_4").assign(year=YEARS + 20)
    text = warnings(runs=runs(catch=500, method="foot"), escapement=escapement)["counting_method_changed"]
    assert "from foot to sonar in 2020" in text


@pytest.mark.parametrize(
    ("scale", "overlap", "words"), [(3, 4, "is 3 times"), (1.1, 4, ""), (1, 0, "no year has")]
)
def test_two_columns_joined_by_first(scale, overlap, words):
    table = runs(catch=500)
    table["Old count"] = (scale * table["spawners"]).where(2010 + overlap > YEARS)
    table["spawners"] = table["spawners"].where(YEARS >= 2010)
    source = {"frame": table, "columns": {"spawners": {"first": ["spawners", "old count"]}}}
    text = warnings(runs=source).get("counting_method_changed", "")
    assert words in text and bool(text) == bool(words)


@pytest.mark.parametrize(
    ("harvest", "kind", "warned"),
    [
        ({"run": 20_000}, "index", True),
        ({"catch": 500}, "total", False),
        ({"catch": 0}, "index", False),
        ({"exploitation_rate": 0.4}, "index", False),
    ],
)
def test_an_index_is_harmless_unless_whole_fish_are_added_to_it(harvest, kind, warned):
    populations = pd.DataFrame({"population": ["A"], "count_type": kind})
    assert ("index_counts" in warnings(runs=runs(**harvest), populations=populations)) == warned


def test_species_in_the_populations_table():
    brood = pd.concat(series(name, 9000) for name in "ABCD")
    populations = pd.DataFrame({"population": [*"ABCD"], "Species": ["Coho", "coho", "Pink", "Pink"]})
    text = warnings(brood=brood, populations=populations)["species_pooled"]
    assert 'select.populations = ["A", "B"]' in text and 'select.populations = ["C", "D"]' in text
    assert "species_pooled" not in warnings(brood=brood, populations=populations.assign(Species="Coho"))


def test_later_counts_are_judged_after_their_harvest(tmp_path):
    """Each population's later counts follow its true curve, times what is left after fishing or failure."""
    left = {"Fished": (0.3, 0.7), "Failing": (0.3, 0.0), "Fine": (0.9, np.nan), "Unstated": (0.3, np.nan)}
    later = []
    for name, (share, rate) in left.items():
        spawners = [4000.0] * 5
        for _ in range(10):
            spawners.append(share * np.mean([x * np.exp(1.5 - x / 9000) for x in spawners[-5:-3]]))
        columns = {"year": np.arange(2010, 2025), "spawners": spawners, "exploitation_rate": rate}
        later.append(pd.DataFrame({"population": name, **columns}))
    data = {"brood": pd.concat(series(name, 9000) for name in left), "escapement": pd.concat(later)}
    run = assessed({"data": data, "fit": {"models": ["m1"], "draws": 300, "retries": 0}}, tmp_path)
    rows = run.table("cautions").query("caution == 'later counts are lower'").set_index("population")
    assert list(rows.index) == ["Failing", "Unstated"]
    ratios = rows["finding"].str.extract(r"(\d+)%")[0].astype(int)
    assert ratios.between(26, 34).all() and "with no fishing" in rows.at["Unstated", "finding"]


def test_the_users_benchmarks_need_no_model_and_one_alone_can_give_red(tmp_path):
    given = {"Both": (100, 900), "Under": (800, np.nan), "Over": (100, np.nan), "Neither": (np.nan, np.nan)}
    populations = pd.DataFrame(given, ["lower_benchmark", "upper_benchmark"]).T.rename_axis("population")
    escapement = pd.concat(runs(population=name, spawners=500).drop(columns="age_4") for name in given)
    run = assessed({"data": {"escapement": escapement, "populations": populations.reset_index()}}, tmp_path)
    table = run.assessment.set_index("population").loc[[*given]]
    assert list(table["status"]) == ["amber", "red", "not assessed", "not assessed"]
    assert table.at["Both", "sentence"] == (
        "Amber. About 500 spawners a year in 2016 to 2019, above the given lower benchmark of 100 but below "
        "the given upper benchmark of 900."
    )
    assert table.at["Neither", "sentence"].endswith("amber: between 79% and 233% of the long-term average.")


def test_cautions_are_ranked_and_are_those_of_the_model_that_answers(tmp_path):
    run = awkward()
    explained = run.table("cautions").groupby("population")["caution"].agg(list)
    for row in run.assessment.itertuples():
        phrases = cautions.split(row.cautions)
        assert phrases == explained[row.population] == sorted(phrases, key=[*cautions.CAUTIONS].index)
    assert "prior conflicts with the data" in explained["Conflicted"]
    folder = shutil.copytree(run.path, tmp_path / "run")
    other = nerka.open_run(folder)
    other.manifest["config"]["report"]["model"] = "m1"
    del other.manifest["files"]["assessment.csv"]
    assert not other.assessment["cautions"].str.contains("prior conflicts").any()


def test_unset_keys_are_stored_as_unset():
    saved = awkward().manifest["config"]["status"]
    assert [saved[key] for key in ("years", "latest", "mean")] == [None] * 3


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_release_keeps_its_colours_and_gains_a_true_sentence(version, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "results" / f"format-{version}.zip", tmp_path)
    run = nerka.open_run(tmp_path)
    saved = run.table("status").set_index(["model", "population"])
    for row in run.assessment.query("status != 'not assessed'").itertuples():
        before = saved.loc[row.model, row.population]
        assert row.sentence.startswith(f"{before['status'].capitalize()}. About ")
        assert f"in {before['first_year']} to {before['last_year']}" in row.sentence
        assert set(cautions.split(row.cautions)) <= set(cautions_of(run)["caution"])
    page = nerka.report(run).read_text(encoding="utf-8")
    assert (
        "Spawners are the arithmetic mean of" in page and "geometric mean of the last generation." not in page
    )


def test_a_share_beside_total_spawners_is_said_to_have_no_effect():
    capacity = {"brood_counts": "total", "effective_female_share": 0.5}
    notes = nerka.check({"data": {"brood": series("A", 9000)}, "capacity": capacity})["notes"]
    assert "female_share_unused" in set(notes["code"])


def test_uncertain_counts_do_not_fill_an_empty_river(tmp_path):
    table = runs(catch=6000).assign(spawners=lambda rows: (rows["spawners"] + 9000).mask(YEARS > 2017, 0))
    config = {
        "data": {"runs": table.assign(age_5=1.0)},
        "fit": {"models": ["state_space"], "draws": 200, "retries": 0},
    }
    (row,) = assessed(config, tmp_path).assessment.itertuples()
    assert row.status == "red" and "and 0)" in row.sentence
    assert row.spawners == pytest.approx(table["spawners"].iloc[-5:-2].astype(float).prod() ** 0.2, rel=0.2)

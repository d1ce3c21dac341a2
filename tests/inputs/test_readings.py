"""Invented and public tables whose headers mislead: each gives its known figures, at once or by advice."""

import tomllib

import pytest
from advised import load_following_advice, readings, with_advice

import nerka
from nerka.common.errors import InputError
from nerka.inputs.roles import assign_roles


def first_reading(data, warning=""):
    """The dataset, after the first choice of any question, or after the advice of this warning."""
    config = {"data": data}
    try:
        dataset = load_following_advice(config)
    except InputError as error:
        assert not warning
        return readings(config, error)[0]
    notes = [note for note in dataset.outputs.notes if note.level == "warning"]
    if not warning:
        assert not {"rows_flagged", "beside_ages", "recruits_overlooked"} & {note.code for note in notes}
        return dataset
    (note,) = (note for note in notes if note.code == warning)
    return with_advice(config, note)


def given(folder, how):
    if how == "config":
        data = tomllib.loads((folder / "config.toml").read_text())["data"]
        return {key: table | {"path": folder / table["path"]} for key, table in data.items()}
    return assign_roles([folder / name for name in how.split()])


@pytest.mark.parametrize(
    ("case", "files", "warning", "broods", "spawners", "recruits"),
    [
        ("advice-names-wrong-table", "runs.csv", "", 9, 23_420, 41_156),
        ("count-column-taken-for-flag", "brood.csv", "", 12, 35_320, None),
        ("counts-by-age-beside-shares", "table.csv", "", 8, 22_320, 43_112),
        ("covariate-missing-code", "brood.csv", "missing_code", 20, None, None),
        ("dat-file-taken-for-config", "heron.dat", "", 12, 35_260, 57_010),
        ("empty-name-column", "brood.csv", "", 12, 35_640, 63_520),
        ("estimates-offered-as-a-sum", "brood.csv", "", 12, None, 62_400),
        ("females-chosen-over-total", "short.csv", "", 12, 34_710, 57_460),
        ("flag-with-reasons-ignored", "brood.csv", "rows_flagged", 8, 22_480, 34_700),
        ("hidden-rows", "brood.xlsx", "rows_hidden", 9, 29_320, 45_140),
        ("recruits-by-recruitment-year", "summary.csv", "", 13, 375_100, 633_100),
        ("rivers-stacked", "brood.csv", "", 16, 23_830 + 56_280, 45_210 + 78_750),
        ("run-table-empty-population-column", "runs.csv", "", 5, None, None),
        ("run-table-read-as-broods", "table.csv", "", 11, 33_340, 65_810),
        ("run-table-short-headers", "heron.csv", "", 17, None, None),
        ("side-by-side-blocks", "brood.csv", "", 16, 23_360 + 53_680, 40_550 + 78_560),
        ("spawners-split-by-age", "runs.csv", "", 7, 21_370, 32_769),
        ("unknown-recruits-header-dropped", "table.csv", "recruits_overlooked", 12, 33_470, 48_360),
        ("variable-value-long-form", "long.csv", "", 8, 23_210, 39_760),
    ],
)
@pytest.mark.parametrize("with_config", [False, True])
def test_broods(shared, with_config, case, files, warning, broods, spawners, recruits):
    brood = first_reading(
        given(shared / "cases/reading" / case, "config" if with_config else files), warning
    ).brood
    assert len(brood) == broods
    for name, expected in (("spawners", spawners), ("recruits", recruits)):
        assert expected is None or brood[name].sum() == pytest.approx(expected, abs=2)
    assert (brood.select_dtypes(float).fillna(0) >= 0).all(axis=None)


@pytest.mark.parametrize(
    ("case", "sums"),
    [
        ("column-for-each-population", {"Heron": 33_660, "Otter": 81_030, "Marten": 13_390}),
        ("spawners-split-by-origin", {"Heron": 29_650}),
    ],
)
@pytest.mark.parametrize("how", ["config", "escapement.csv"])
def test_counts(shared, how, case, sums):
    counts = first_reading(given(shared / "cases/reading" / case, how)).counts
    assert counts.groupby("population")["spawners"].sum().to_dict() == sums


def test_a_run_table_in_three_files(shared):
    folder = shared / "cases/reading/run-table-in-three-files"
    dataset = first_reading(given(folder, "ages.csv catch.csv escapement.csv"))
    assert (len(dataset.counts), len(dataset.brood)) == (14, 9)
    assert dataset.brood[["spawners", "recruits"]].sum().tolist() == pytest.approx([17_440, 40_252], abs=1)


@pytest.mark.parametrize("how", ["config", "heron.csv"])
def test_no_advice_takes_aged_fish_for_recruits(shared, how):
    with pytest.raises(InputError) as caught:
        nerka.check({"data": given(shared / "cases/reading/run-table-short-headers", how)})
    choices = caught.value.question.choices
    assert [choice.key for choice in choices] == ["data.runs", "data.escapement"]
    assert choices[0].settings["columns"]["run"] == "N"


def test_a_repeated_year_does_not_hide_a_run_table(shared):
    assert list(given(shared / "cases/reading/run-table-duplicate-taken-as-brood", "runs.csv")) == ["runs"]


def test_a_misplaced_setting_is_sent_to_the_table_that_the_config_has(shared):
    with pytest.raises(InputError, match=r"Did you mean 'data\.brood\.units'\? The"):
        nerka.check(shared / "cases/reading/advice-fails-when-pasted/config.toml")


def test_a_table_of_any_suffix_and_the_line_that_says_what_was_read(shared):
    notes = nerka.check(shared / "cases/reading/dat-file-taken-for-config/heron.dat")["notes"]
    assert notes.set_index("code").at["read_as", "text"] == (
        "Read heron.dat as a brood table: spawners from spawners, recruits from recruits, 12 broods, "
        "2001 to 2012."
    )


@pytest.fixture
def public(shared):
    return lambda names: given(shared / "data/hard-to-read", names)


def test_recovered_tags_are_no_recruits(public):
    dataset = first_reading(public("fram_cwt_smolt_fulljoin_for2025.csv"))
    counts = dataset.counts.set_index(["population", "year"])
    assert (len(counts), len(dataset.populations), len(dataset.brood)) == (908, 34, 0)
    assert counts.loc[("Area 12-12B Wild", 1998), ["spawners", "run"]].round().tolist() == [40_325, 52_188]


def test_the_lag_of_a_marine_stock_is_asked(public):
    config = {"data": public("summary.csv")}
    with pytest.raises(InputError, match="lag") as caught:
        load_following_advice(config)
    at_two = readings(config, caught.value)[1].brood
    assert (len(at_two), *at_two.loc[0, ["spawners", "recruits"]]) == (39, 96_072.2, 10_426.4)


def test_the_median_of_three_quantiles(public):
    brood = first_reading(public("Situk_sockeye.csv")).brood
    assert (len(brood), round(brood["recruits"].sum())) == (43, 5_679_789)


def test_three_public_files_are_one_run_table(public):
    runs = (
        first_reading(public("SkagitSthdAge.csv SkagitSthdCatch.csv SkagitSthdEsc.csv")).tables["runs"].frame
    )
    assert (len(runs), runs["spawners"].sum(), runs["catch"].sum()) == (38, 251_960, 34_640)
    assert runs.filter(like="age_").sum().sum() == 4_030


def test_series_and_value(public):
    counts = first_reading(public("TTC_ManualExtract_Taku_Coho_updated2025.csv")).counts.set_index("year")
    assert (len(counts), *counts.loc[1992, ["spawners", "run"]]) == (38, 83_729, 212_798)


def test_rivers_side_by_side_on_many_sheets(public):
    counts = first_reading(public("TCCHINOOK-24-01-Appendix-B-Escapement-Detailed.xlsx")).counts
    spawners = counts[counts["year"] == 2000].set_index("population")["spawners"]
    assert spawners[["Situk River", "Chilkat River", "Unuk River"]].round().tolist() == [1_785, 2_029, 5_872]
    assert "SWVI" not in spawners  # a heading over several streams

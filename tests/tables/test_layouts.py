"""Invented tables in the layouts that agencies publish, read through a config as a user would."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from advised import load_following_advice
from saved import KEYS, notes, rows_of, source

from nerka.common.errors import InputError
from nerka.tables import read_runs
from nerka.tables.settings import line_of

YEARS = list(range(2001, 2009))
SPAWNERS = [1200, 3400, 800, 5100, 2600, 4300, 1500, 6900]
YOUNG = np.array([1000, 2100, 900, 1700, 2300, 1600, 1400, 1200])
OLD = np.array([2000, 3300, 1100, 2900, 2700, 3100, 1800, 2200])
SHARE = np.array([0.3, 0.4, 0.25, 0.5, 0.35, 0.45, 0.2, 0.6])
HERON = pd.DataFrame({"stock": "Heron", "brood_year": YEARS, "spawners": SPAWNERS, "recruits": YOUNG + OLD})
OTTER = HERON.assign(stock="Otter", spawners=HERON["spawners"] + 70, recruits=HERON["recruits"] + 90)
BOTH = pd.concat([HERON, OTTER], ignore_index=True)
PARENTS = HERON.drop(columns="recruits")


@pytest.fixture
def load(tmp_path):
    def load(table, line="", key="brood", select=None, fit=None, **others):
        def saved(name, content):
            content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
            return {"path": source(tmp_path, content, f"{name}.csv").path}

        data = {key: saved(key, table) | tomllib.loads(line)} | {k: saved(k, t) for k, t in others.items()}
        return load_following_advice({"data": data, "select": select or {}, "fit": fit or {}})

    return load


def fitted(dataset):
    return dataset.brood[KEYS].to_numpy().tolist()


def rows(frame):
    return frame.iloc[:, :4].to_numpy().tolist()


def question(load, *args, **options):
    with pytest.raises(InputError) as caught:
        load(*args, **options)
    return caught.value


def lines(error):
    return [line_of(choice.settings) for choice in error.question.choices]


def advised(dataset, setting):
    """The config line that a warning gives."""
    return re.search(rf"set ({setting} = (?:{{.*?}}|\w+))", notes(dataset, "warning"))[1]


@pytest.mark.parametrize(
    "headers",
    [
        ["Age 4", "Age 5", "Age 6+"],
        ["4", "5", "6 and older"],
        ["1.2", "1.3", "1.4 or 2.3"],
        ["1.2", "1.3", "1.4/2.3"],
    ],
)
def test_an_age_group_is_summed(load, headers):
    table = PARENTS.assign(**dict(zip(headers, [YOUNG, OLD, 500], strict=True)))
    assert fitted(load(table)) == rows(HERON.assign(recruits=YOUNG + OLD + 500))


@pytest.mark.parametrize("header", ["Jacks", "Age 6-7", "1.4 or 2.4", "Age 6", "Other ages"])
def test_an_unknown_age_is_asked_about_unless_there_is_a_total(load, header):
    ages = {"1.2": YOUNG, "1.3": OLD, header: 500}
    asked = question(load, PARENTS.assign(**ages))
    assert f"'{header}'" in asked.cause
    with_it, without = (fitted(load(PARENTS.assign(**ages), line)) for line in lines(asked))
    assert (with_it, without) == (rows(HERON.assign(recruits=YOUNG + OLD + 500)), rows(HERON))
    totalled = HERON.assign(recruits=YOUNG + OLD + 500)
    assert fitted(load(totalled.assign(**ages))) == rows(totalled)
    assert f"the age of '{header}' is not known" in notes(load(totalled.assign(**ages)), "warning")


def test_other_columns_beside_the_ages_do_not_stop_a_run(load):
    others = {"Total": YOUNG + OLD, "4": YOUNG, "5": OLD, "smolts_age1": 9000, "mean age": 4.6}
    dataset = load(PARENTS.assign(flow=range(8), **{"1.2": YOUNG, "1.3": OLD}, **others))
    assert fitted(dataset) == rows(HERON)
    assert "'flow', beside the ages, is not counted" in notes(dataset, "warning")


@pytest.mark.parametrize("numbers", [(1, 2), (1, 2, 3), (2, 3, 4)])
def test_estimates_of_one_total_are_not_summed(load, numbers):
    table = PARENTS.assign(**{f"recruits_{n}": YOUNG + OLD + 40 * i for i, n in enumerate(numbers)})
    assert fitted(load(table, lines(question(load, table))[0])) == rows(HERON)


@pytest.mark.parametrize("line", ["", 'columns = { recruits = "NTotRec" }'])
def test_shares_beside_counts_leave_the_check_for_incomplete_broods_on(load, line):
    shares = {"Ret1.2": [*SHARE[:3], "see note", *SHARE[4:]], "Ret1.3": 1 - SHARE}
    table = PARENTS.assign(**shares, **{"NRec1.2": YOUNG, "NRec1.3": OLD, "NTotRec": YOUNG + OLD})
    assert fitted(load(table, line)) == rows(HERON)
    table.loc[7, ["NRec1.3", "NTotRec"]] = None, YOUNG[7]
    for dataset in (load(table, line), load(table.drop(columns="NTotRec"))):
        assert fitted(dataset) == rows(HERON[:7])
        assert dataset.outputs.dropped[0].reason.startswith("incomplete brood")


def test_a_bad_age_beside_a_total_is_only_a_warning(load):
    dataset = load(HERON.assign(age_4=YOUNG, age_5=["lost", -1, *OLD[2:]]))
    assert fitted(dataset) == rows(HERON)
    assert "line 2, column 'age_5': 'lost' is not a number" in notes(dataset, "warning")


@pytest.mark.parametrize("layout", ["sheets", "rows"])
def test_one_populations_shares_are_not_summed_as_its_recruits(load, layout):
    heron = HERON.assign(**{"Age 4": YOUNG, "Age 5": OLD})
    otter = OTTER.drop(columns="recruits").assign(**{"Age 4": SHARE, "Age 5": 1 - SHARE})
    sheets = {"Heron": rows_of(heron.iloc[:, 1:]), "Otter": rows_of(otter.iloc[:, 1:])}
    dataset = load(sheets if layout == "sheets" else pd.concat([heron, otter]))
    assert fitted(dataset) == rows(HERON)
    assert re.search("Otter.* has no recruits.*: its age columns hold shares", notes(dataset, "warning"))


def test_each_sheet_must_be_by_brood_year(load):
    by_year = OTTER.set_axis(["stock", "Year", "Esc", "Return"], axis=1)
    assert "sheet 'B': beside 'Year'" in str(question(load, {"A": rows_of(HERON), "B": rows_of(by_year)}))


def test_a_duplicate_names_the_column_that_differs(load):
    table = BOTH.assign(stock="Heron", species=["Coho"] * 8 + ["Chum"] * 8)
    asked = question(load, table)
    assert "the column 'species'" in asked.cause
    assert (asked.file, asked.place, asked.key) == ("brood.csv", "brood.csv, line 10", "data.brood")
    named, coho, _ = (load(table, line) for line in lines(asked))
    assert fitted(named) == rows(OTTER.assign(stock="Chum Heron")) + rows(HERON.assign(stock="Coho Heron"))
    assert (fitted(coho), len(coho.outputs.dropped)) == (rows(HERON), 8)


def test_two_species_under_one_name_get_a_warning_even_with_no_year_in_common(load):
    table = HERON.assign(species=["Coho"] * 4 + ["Chum"] * 4)
    assert load(table, advised(load(table), "columns")).fitted == ["Chum Heron", "Coho Heron"]


def test_an_unknown_population_column_is_offered(load):
    table = BOTH.rename(columns={"stock": "Gewässer"})
    assert fitted(load(table, lines(question(load, table))[0])) == rows(BOTH)
    assert "No column names the populations" in str(question(load, BOTH.drop(columns="stock")))


@pytest.mark.parametrize("change", [{"species": "Pink"}, {"spawners": np.array(SPAWNERS) * ([100, 1] * 4)}])
def test_pink_lines(load, change):
    table = HERON.assign(**change)
    counts = PARENTS.rename(columns={"brood_year": "year"})
    split = load(table, advised(load(table), "lines"), populations="stock,region\nHeron,N", escapement=counts)
    assert fitted(split) == rows(table[1::2].assign(stock="Heron even")) + rows(
        table[::2].assign(stock="Heron odd")
    )
    assert split.populations["region"].to_dict() == {"Heron even": "N", "Heron odd": "N"}
    assert list(split.counts["population"][:2]) == ["Heron odd", "Heron even"]
    assert not notes(split, "warning") + notes(load(table, "lines = false"), "warning") + notes(load(HERON))


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("UseFlag", 1, 0), ("use", "Y", "N"), ("exclude_SR", "", "x"), ("Do not use", False, True)],
)
def test_flagged_rows(load, header, good, bad):
    table = HERON.assign(**{header: [good] * 6 + [bad] * 2})
    assert fitted(load(table)) == rows(HERON)
    line = advised(load(table), "where")
    dataset = load(table.assign(recruits=[*HERON["recruits"][:6], "lost", -1]), line)
    assert (fitted(dataset), notes(dataset)) == (rows(HERON[:6]), "")
    dropped = [(row.population, row.brood_year, row.spawners, row.place) for row in dataset.outputs.dropped]
    assert dropped == [("Heron", 2007, 1500, "brood.csv, line 8"), ("Heron", 2008, 6900, "brood.csv, line 9")]


def test_where_takes_lists_and_says_what_it_cannot_find(load):
    table = BOTH.assign(ok=["TRUE", "1"] * 8)
    dataset = load(table, 'where = { population = ["otter", "Mink"], OK = true }')
    assert (fitted(dataset), list(dataset.populations.index)) == (rows(OTTER), ["Otter"])
    assert "'Mink', which is in no row" in notes(dataset, "warning")
    assert "Did you mean 'Otter'" in str(question(load, table, 'where = { stock = "Oter" }'))
    assert question(load, table, "where = { stok = 1 }").key == "data.brood.where.stok"


@pytest.mark.parametrize("fault", [{"brood_year": 2001}, {"spawners": "many"}, {"brood_year": "19xx"}])
@pytest.mark.parametrize("select", [{"populations": ["heron"]}, {"exclude": ["Otter"]}])
def test_a_fault_in_an_unselected_population(load, fault, select):
    table = pd.concat([OTTER[:2].assign(**fault), HERON])
    dataset = load(table, select=select)
    assert fitted(dataset) == rows(HERON)
    assert [(r.population, r.reason) for r in dataset.outputs.dropped] == [
        ("Otter", "population not selected")
    ] * 2
    assert question(load, table, select={"populations": ["Otter"]}).place


def test_a_name_on_the_first_row_only(load):
    first_only = BOTH.assign(stock=BOTH["stock"].mask(BOTH["stock"].duplicated()))
    assert fitted(load(first_only)) == rows(BOTH)
    assert "14 rows with no 'stock' took the name above" in notes(load(first_only))
    assert fitted(load(first_only[:8], 'population = "Heron"')) == rows(HERON)
    assert "line 10 has no population" in str(question(load, BOTH.assign(stock=BOTH["stock"].drop(8))))


def test_a_name_on_a_row_of_its_own(load):
    blocks = (
        f"{name},,,\n" + table.assign(stock="").to_csv(index=False, header=False)
        for name, table in BOTH.groupby("stock")
    )
    assert fitted(load("stock,BY,S,R\n" + "".join(blocks))) == rows(BOTH)


def test_where_sees_a_species_that_is_typed_once_beside_the_name(load):
    once = ~BOTH["stock"].duplicated()
    table = BOTH.assign(stock=BOTH["stock"].where(once), species=pd.Series({0: "Coho", 8: "Chum"}))
    assert fitted(load(table, 'where = { species = "Chum" }')) == rows(OTTER)


def test_a_comment_is_not_offered_to_choose_rows_by(load):
    table = pd.concat([HERON[:1].assign(note="weir"), HERON[:1].assign(note="aerial"), HERON[1:]])
    message = str(question(load, table))
    assert ("differ in 'note'" in message, "where =" in message) == (True, False)


def test_names_under_an_unknown_header_are_offered_even_with_no_year_in_common(load):
    table = (
        pd.concat([HERON[:4], OTTER[4:]])
        .rename(columns={"stock": "cu_name_local"})
        .assign(land_use=["a", "b"] * 4)
    )
    assert load(table, advised(load(table), "columns")).fitted == ["Heron", "Otter"]
    assert "land_use" not in notes(load(table))


def test_two_rows_of_header_say_that_the_year_is_the_broods(load):
    body = HERON.iloc[:, 1:].to_csv(index=False, header=False)
    assert fitted(load(f"Brood,,Total\nYear,Escapement,Return\n{body}", 'population = "Heron"')) == rows(
        HERON
    )


def test_spawners_in_either_of_two_columns(load):
    table = pd.concat([HERON.rename(columns={"spawners": "EFS"}), OTTER])
    (line,) = lines(question(load, table, 'columns = { spawners = ["EFS", "spawners"] }'))
    assert fitted(load(table, line)) == fitted(load(table.fillna({"spawners": 1}), line)) == rows(BOTH)


@pytest.mark.parametrize("lower", ["Heron Lk", "Estimate", None])
def test_a_header_of_two_rows(load, lower):
    body = rows_of(PARENTS.iloc[:, 1:].assign(a=YOUNG, b=OLD - 100, c=100))[1:]
    header = [["Brood", "Escapement", None, "Age", None], ["Year", lower, 1.2, 1.3, 2.2]]
    assert fitted(load({"Heron": [["Heron sockeye"], [], *header, *body]})) == rows(HERON)


def test_a_heading_over_two_columns_is_the_name_of_neither(load):
    header = [["Brood", "Escapement", None, None], ["Year", "Males", "Females", "Recruits"]]
    assert "has no column" in str(question(load, {"Heron": [*header, [2001, 500, 700, 3000]]}))
    header = [["BY", "Escapement", None, "Recruits"], [None, "Males", "Females"]]
    dataset = load({"Heron": [*header, [2001, 500, 700, 3000]]})
    assert "over 'Males' and 'Females', and only the first is read" in notes(dataset, "warning")


def test_sheets_with_different_headers(load):
    line, otter = 'columns = { spawners = "Weir count" }', OTTER.rename(columns={"spawners": "Weir count"})
    assert fitted(
        load({"Heron": rows_of(HERON.iloc[:, 1:]), "Otter": rows_of(otter.iloc[:, 1:])}, line)
    ) == rows(BOTH)
    assert fitted(load({"old": rows_of(OTTER[:3]), "new": rows_of(otter)}, line)) == rows(OTTER)


@pytest.mark.parametrize(
    "headers", [("Escap.", "Recruits"), ("Spn", "Rcts"), ("spwn", "Rtn"), ("Spwnrs", "R")]
)
def test_abbreviations(load, headers):
    assert fitted(load(HERON.set_axis(["stock", "BY", *headers], axis=1))) == rows(HERON)


@pytest.mark.parametrize("cell", ["800*", "800 †", "800a", "800ᵇ", "800 (c)"])
def test_a_footnote_mark_on_a_count(load, cell):
    dataset = load(HERON.assign(spawners=[*SPAWNERS[:2], cell, *SPAWNERS[3:]]))
    assert fitted(dataset) == rows(HERON)
    assert f"line 4, column 'spawners': '{cell}' was read without" in notes(dataset)


def test_what_is_no_footnote(load):
    assert "'8k' is not a number" in str(question(load, "BY,S,R\n2001,8k,5"))
    assert "decimal mark" in str(question(load, "BY;S;R\n2001;1,200*;5"))


def test_names_are_offered_in_place_of_codes(load):
    table = HERON.rename(columns={"stock": "cu_name_local"}).assign(cuid=41)
    assert fitted(load(table, advised(load(table), "columns"))) == rows(HERON)


def test_underscores_stand_for_spaces_but_still_part_numbers(load):
    dataset = load(HERON.assign(stock="heron_creek"), populations="population,region\nHeron Creek,North")
    assert dataset.populations["region"].to_dict() == {"heron_creek": "North"}
    assert len(load(BOTH.assign(stock=["CU_1_11"] * 8 + ["CU_11_1"] * 8)).fitted) == 2


def test_a_total_labelled_in_the_second_column(load):
    counts = "stock,district,2018,2019\nHeron,A,900,1400\nOtter,B,300,500\n,Total of all,1200,1900"
    dataset = load(HERON, escapement=counts)
    assert list(dataset.counts["spawners"]) == [900, 1400, 300, 500]
    assert [row.place for row in dataset.outputs.dropped] == ["escapement.csv, line 4"]
    by_year = load(HERON, escapement="stock,district,year,esc\nHeron,A,2018,900\n,All districts,2018,900")
    assert (len(by_year.counts), len(by_year.outputs.dropped)) == (1, 1)


RUNS = PARENTS.rename(columns={"brood_year": "year"})


@pytest.mark.parametrize("header", ["Age 6+", "Oldest", "Rest"])
def test_no_age_of_a_run_is_left_out(load, header):
    table = RUNS.assign(catch=1000, **{"Age 4": 20, "Age 5": 40, header: 40})
    line = "" if header == "Age 6+" else lines(question(load, table, key="runs"))[0]
    assert fitted(load(table, line, "runs")) == [["Heron", 2001, 1200, 3840], ["Heron", 2002, 3400, 5220]]


@pytest.mark.parametrize("line", ['columns = { run = "run_1" }', 'columns = { run = "run_2" }', ""])
def test_estimates_of_the_run_are_not_its_ages(load, line):
    runs = dict.fromkeys(["run_1", "run_2", "run_3"], 2 * RUNS["spawners"])
    dataset = load(RUNS.assign(**runs, age_4=11, age_5=33, ER=0.5), line, "runs")
    assert list(dataset.brood["recruits"]) == [7750, 4400, 11100]


def test_a_rare_age_of_a_run_is_asked_about_too(load):
    assert "'Rest'" in question(load, RUNS.assign(ER=0, age_4=20, age_5=79.5, Rest=0.5), key="runs").cause


def test_a_run_table_without_ages(load):
    table = RUNS.assign(year=range(2001, 2017, 2), catch=YOUNG)
    dataset = load(table, lines(question(load, table, key="runs"))[0], "runs")
    assert list(dataset.brood["recruits"]) == list((SPAWNERS + YOUNG)[1:])
    assert set(dataset.outputs.tables["returns"]["age_source"]) == {"config"}


def test_the_configs_ages_fill_only_populations_with_none(load):
    table = pd.concat([RUNS.assign(age_4=1), RUNS.assign(stock="Otter")]).assign(catch=0)
    recruits = load(table, "ages = { 2 = 25, 3 = 75 }", "runs").brood.groupby("population")["recruits"]
    assert recruits.first().to_dict() == {"Heron": 2600, "Otter": 0.25 * 800 + 0.75 * 5100}


@pytest.mark.parametrize("absent", [[], ["total_age"], ["brood_year", "total_age"]])
@pytest.mark.parametrize("value", ["recruits", "run"])
def test_one_row_for_each_return_year_and_age(load, absent, value):
    classes = {(1, 2): YOUNG, (2, 1): 50, (1, 3): OLD}
    table = pd.concat(
        RUNS.assign(
            fresh_age=a,
            ocean_age=b,
            total_age=a + b + 1,
            brood_year=RUNS["year"] - a - b - 1,
            **{value: fish},
        )
        for (a, b), fish in classes.items()
    ).drop(columns=absent)
    dataset = load(table, key="runs")
    assert fitted(dataset) == rows(HERON[:3].assign(recruits=(YOUNG[4:7] + 50 + OLD[5:]).astype(float)))
    assert "fewer than the spawners" in notes(dataset, "warning")
    if "brood_year" not in absent:
        assert [choice.key for choice in question(load, table).question.choices] == ["data.runs"]
    assert "is a duplicate" in str(question(load, pd.concat([table, table[:1]]), key="runs"))


def test_a_return_year_and_a_brood_year_give_the_age(load):
    table = pd.concat(
        RUNS.assign(brood_year=RUNS["year"] - age, returns=fish) for age, fish in ((4, YOUNG), (5, OLD))
    )
    assert list(load(table, key="runs").brood["recruits"]) == list(YOUNG[4:7] + OLD[5:])


def test_alaskas_headers_for_errors(load):
    table = RUNS.assign(catch=5, age_4=7, cv_E=0.1, age_5=9, cv_H=0.2, cv_N=0.3, efn=16).astype(object)
    table.loc[2, ["spawners", "cv_E"]] = None, 0
    frame = load(table, key="runs").tables["runs"].frame
    errors = frame[["spawners_cv", "catch_cv", "run_cv", "age_sample_size", "age_4", "age_5"]]
    assert errors.loc[0].tolist() == [0.1, 0.2, 0.3, 16, 7, 9]
    assert frame.loc[2, ["spawners", "spawners_cv"]].isna().all()


@pytest.mark.parametrize(("header", "value"), [("cv_E", 0), ("catch_cv", -0.1), ("run_cv", 20), ("efn", -1)])
def test_an_error_that_cannot_be_right_stops_only_a_model_that_needs_it(load, header, value):
    table = RUNS.assign(catch=5, age_4=1, **{header: [0.5, value] + [0.5] * 6})
    place = f"runs.csv, line 3, column '{header}'"
    assert question(load, table, key="runs").place == place
    assert place in notes(load(table, key="runs", fit={"models": ["m1"]}), "warning")


def test_status_settings_of_the_populations_table(load):
    header = "stock,Generation,count_type,trend_years,smooth_change,smooth_long_trend,goal_low,goal_high\n"
    dataset = load(
        f"{header}A,4.0,Total,12,yes,0,5,9\nB,4.5,weir,0,maybe,,TBD,", "units = 1000", "populations"
    )
    assert dataset.populations.loc["A"].tolist() == [4, "total", 12, 0, 1, 5000, 9000]
    assert dataset.populations.loc["B"].isna().all()
    assert notes(dataset, "warning").count("line 3") == 5
    for cells, cause in (("9,5", "goal_low of A is above"), ("-5,9", "negative"), ("5-6,9", "not a number")):
        assert cause in str(question(load, f"stock,goal_low,goal_high\nA,{cells}", key="populations"))


def test_trend_spawners_are_counts(load):
    dataset = load(RUNS.assign(trend_spawners=2), "units = 1000", "escapement")
    assert set(dataset.tables["escapement"].frame["trend_spawners"]) == {2000}


def first_choice(load, table, key="brood"):
    return load(table, lines(question(load, table, key=key))[0], key)


def test_years_across_and_quantities_down(load):
    table = pd.DataFrame(
        [["Spawners", *SPAWNERS], ["Recruits", *HERON["recruits"]]], columns=["Year", *YEARS]
    )
    assert fitted(load(table, 'population = "Heron"')) == rows(HERON)


def test_variable_and_value_with_other_spellings_units_and_a_flag(load):
    table = BOTH.melt(["stock", "brood_year"]).assign(unit="fish", use=1)
    table.loc[0, ["stock", "variable"]] = "heron ", "Spawners"
    assert fitted(load(table)) == rows(BOTH)
    table.loc[table["variable"] == "recruits", "unit"] = "thousands"
    table.loc[31, "use"] = 0
    dataset = load(table, 'units = "fish"\nwhere = { use = 1 }')
    assert fitted(dataset) == rows(BOTH.assign(recruits=BOTH["recruits"] * 1000)[:-1])


def test_names_within_the_headers(load):
    columns = {
        f"{x['stock'][0]}_{name}": x[name] for x in (HERON, OTTER) for name in ("spawners", "recruits")
    }
    assert fitted(load(pd.DataFrame({"BY": YEARS} | columns))) == rows(BOTH)


@pytest.mark.parametrize(
    "headers",
    [("Tower", "Foot", "Helicopter"), ("Pink", "Chum", "Coho"), ("Esc age 4", "Esc age 5", "Esc age 6")],
)
def test_kinds_of_count_are_not_populations(load, headers):
    table = pd.DataFrame({"year": YEARS} | dict(zip(headers, [SPAWNERS, YOUNG, OLD], strict=True)))
    assert "no column for spawners" in str(question(load, table, key="escapement"))


@pytest.mark.parametrize("wild", ["Wild spawners", "Female spawners"])
def test_a_part_of_the_spawners_is_not_taken_in_silence(load, wild):
    other = "Hatchery" if wild == "Wild spawners" else "Males"
    table = HERON.rename(columns={"spawners": "Total"}).assign(**{wild: 500 + YOUNG // 10})
    table[other] = table["Total"] - table[wild]
    dataset = load(table)
    dataset = load(table, advised(dataset, "columns")) if other == "Hatchery" else dataset
    assert fitted(dataset) == rows(HERON)


def test_rows_by_origin_are_added_and_a_repeated_figure_is_taken_once(load):
    wild = HERON.assign(origin="wild", spawners=HERON["spawners"] - YOUNG // 10)
    table = pd.concat([wild, HERON.assign(origin="hatchery", spawners=YOUNG // 10)])
    assert fitted(first_choice(load, table)) == rows(HERON)
    assert fitted(load(pd.concat([table, HERON.assign(origin="Total")]), 'sum_over = "origin"')) == rows(
        HERON
    )


def test_two_spellings_of_one_name_are_shown(load):
    assert "'heron' and 'Heron'" in str(question(load, BOTH.assign(stock=["Heron"] * 8 + ["heron"] * 8)))


@pytest.mark.parametrize("blank", ["", "n/a"])
@pytest.mark.parametrize("whole", [1, 100])
def test_a_blank_age_share_costs_only_its_year(load, blank, whole):
    table = RUNS.assign(catch=0, age_4=whole * SHARE, age_5=whole * (1 - SHARE)).astype(object)
    table.loc[7, "age_4"] = blank
    dataset = load(table, key="runs")
    assert list(dataset.brood["brood_year"]) == [2001, 2002]
    assert "line 9: an age share is blank" in notes(dataset, "warning")


def test_a_rate_in_percent_shows_by_its_numbers(load):
    table = RUNS.assign(age_4=1, ER=SHARE)
    assert np.allclose(
        *(load(x, key="runs").brood["recruits"] for x in (table, table.assign(ER=100 * SHARE)))
    )


def test_a_comment_of_several_lines_with_numbers_is_no_stray_quotation_mark(load):
    assert fitted(load(HERON.assign(note="Seen: 1,200 on 3,4 May\nand 2,300 later"))) == rows(HERON)


def test_the_advice_for_blocks_that_share_no_year(load):
    blocks = (f"{x['stock'].iloc[0]}\n{x.iloc[:, 1:].to_csv(index=False)}" for x in (HERON[:4], OTTER[4:]))
    dataset = load("".join(blocks))
    assert (dataset.fitted, "share no year" in notes(dataset, "warning")) == (["Heron", "Otter"], True)


@pytest.mark.parametrize("header", ["weir_cv", "Weir CV"])
def test_a_cv_that_is_headed_after_the_spawners_is_theirs(tmp_path, header):
    text = f"year,weir,{header},catch,age_4,age_5\n2001,900,0.05,300,0.4,0.6\n2002,700,0.1,200,0.5,0.5\n"
    table = read_runs(source(tmp_path, text, columns={"spawners": "weir"}))
    assert list(table.frame["spawners_cv"]) == [0.05, 0.1]
    assert table.headers["spawners_cv"] == header

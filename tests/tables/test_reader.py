import csv
import gc
import tomllib
import unicodedata

import openpyxl
import pandas as pd
import pytest
from advised import load_following_advice
from saved import DEMO, KEYS, notes, rows_of, source

from nerka.common.errors import InputError
from nerka.config.data import TableSource
from nerka.tables import read_brood, read_escapement, read_populations, read_runs
from nerka.tables.settings import AmbiguityError

HEAD = "population,brood_year,spawners,recruits\n"
CLEAN = DEMO.to_csv(index=False, float_format="%.0f", lineterminator="\n")
NAMED = DEMO.set_axis(["Stock", "BY", "Esc", "Return"], axis=1)


def text(frame=DEMO, number="{:.0f}", swap="", **options):
    table = str.maketrans(",.", swap) if swap else {}
    options = {"index": False, "lineterminator": "\n", **options}
    return frame.to_csv(float_format=lambda x: number.format(x).translate(table), **options)


def r_table(separator):
    rows = DEMO.set_axis([str(i + 1) for i in DEMO.index])
    return rows.to_csv(sep=separator, index_label=False, quoting=csv.QUOTE_NONNUMERIC)


FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": text(sep="\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "old mac": CLEAN.replace("\n", "\r"),
    "usual headers": text(NAMED),
    "reversed": text(DEMO.iloc[:, ::-1]),
    "decimal commas": text(number="{:.1f}", swap=".,", sep=";"),
    "thousands points": text(number="{:,.2f}", swap=".,", sep=";"),
    "thousands spaces": text(number="{:,.0f}", swap="\xa0,", sep=";"),
    "quoted thousands": text(number=" {:,.0f} "),
    "exponents": text(number="{:.8E}"),
    "sep line": "sep=|\n" + text(sep="|"),
    "r write.table": r_table(" "),
    "r tabs": r_table("\t"),
    "r write.csv": text(index=True, quoting=csv.QUOTE_ALL),
    "aligned": text(sep=" ").replace('" ', '"     '),
    "titles": "Stock, brood year, escapement and return\nExported:,2024\n\n".replace(", ", " ") + CLEAN,
    "footers": CLEAN + "\nTotal,,123,456\n10-year mean,,5,6\n,,7,8\nSource: DFO, 2020\n* preliminary\n,,,\n",
    "blank rows and columns": "".join(f",{line},,\n,,,,,,\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("Sim Cedar", HEAD + "Sim Cedar", 1),
    "units row": CLEAN.replace("\n", "\n,(year),(fish),(fish)\n", 1),
    "units in headers": text(
        DEMO.assign(spawners=DEMO["spawners"] / 1000, recruits=DEMO["recruits"] / 1000).set_axis(
            ["CU", "Brood", "S (thousands)", "R (000s)"], axis=1
        ),
        number="{:.3f}",
    ),
    "later sheet": {
        "About": [["Stock", "Sockeye"]],
        "Data": [["Title"], [], *([None, *r] for r in rows_of(NAMED))],
    },
    "a sheet each": {"About": [["Made in 2024"]]}
    | {name: rows_of(rows.iloc[:, 1:]) for name, rows in NAMED.groupby("Stock", sort=False)},
    "named sheet": {"brood": rows_of(DEMO), "old": rows_of(DEMO.head(3))},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_table(tmp_path, form):
    table = read_brood(source(tmp_path, FORMS[form]))
    pd.testing.assert_frame_equal(table.frame[KEYS], DEMO, check_exact=True, check_dtype=False)


def test_a_data_frame_is_read_alike_and_left_alone():
    given = NAMED.set_index(["Stock", "BY"])
    before = given.copy()
    pd.testing.assert_frame_equal(read_brood(TableSource(frame=given)).frame, DEMO, check_dtype=False)
    pd.testing.assert_frame_equal(given, before)


def test_every_row_that_is_not_data_is_accounted_for(tmp_path):
    table = read_brood(source(tmp_path, f"My title\n{HEAD}\nA,1990,1,2\nTotal,,1,2\nFrom the weir\n"))
    assert table.where(0) == "table.csv, line 4"
    assert [row.place for row in table.outputs.dropped] == ["table.csv, line 5"]
    assert "1 ('My title') and 6 ('From the weir')" in notes(table)


@pytest.mark.parametrize(
    "name", ["NA", "001", "=1+1", '<b>Ḵ\'é & "x"/y</b>', "1.50", "null", "#1 Creek", "a, b"]
)
def test_names_stay_text(tmp_path, name):
    frame = pd.DataFrame(
        {"population": name, "brood_year": [1990, 1991], "spawners": 5, "recruits": [7, None]}
    )
    assert list(read_brood(source(tmp_path, frame.to_csv(index=False))).frame["population"]) == [name, name]
    listed = pd.DataFrame({"population": ["first", name], "region": "north"}).to_csv(index=False)
    assert list(read_populations(source(tmp_path, listed)).frame["population"]) == ["first", name]


def test_spellings_of_one_name_are_joined_and_lookalikes_are_not(tmp_path):
    names = ["Lac Doré", "Lac Doré", "LAC  DORÉ ", unicodedata.normalize("NFD", "lac doré"), "Lac Dore"]
    table = read_brood(source(tmp_path, HEAD + "".join(f"{n},{1990 + i},1,2\n" for i, n in enumerate(names))))
    assert list(table.frame["population"]) == ["Lac Doré"] * 4 + ["Lac Dore"]
    assert 'rename = { "Lac Dore" = "Lac Doré" }' in notes(table, "warning")


def test_a_western_code_page_is_read_with_a_warning(tmp_path):
    table = read_brood(source(tmp_path, f"{HEAD}François,1990,1,2\n".encode("cp1252")))
    assert table.frame.at[0, "population"] == "François"
    assert "cp1252" in notes(table, "warning")


@pytest.mark.parametrize(
    ("content", "cause", "choice", "row"),
    [
        ("stock,BY,Esc,EFS,R\nA,1990,10,4,30", "2 columns that could be spawners", 1, ["A", 1990, 4, 30]),
        ("stock,BY,Spawners,EFS,R\nA,1990,10,4,30", "could be spawners", 0, ["A", 1990, 10, 30]),
        (f"{HEAD[:-1]},spawners\nA,1990,10,30,4", "could be spawners", 1, ["A", 1990, 4, 30]),
        ("stock,CU,BY,S,R\nA,B,1990,10,30", "could be population", 1, ["B", 1990, 10, 30]),
        ("stock;BY;S;R\nA;1990;1,234;30", "line 2, column 'S'.*decimal mark", 0, ["A", 1990, 1234, 30]),
        ("stock;BY;S;R\nA;1990;1,234;30", "decimal mark", 1, ["A", 1990, 1.234, 30]),
        ("stock\tBY\tS\tR\nA\t1990\t1.234\t30", "decimal mark", 0, ["A", 1990, 1234, 30]),
        ('stock,BY,S,R\nA,1990,"1,234","2,5"', "decimal mark", 1, ["A", 1990, 1.234, 2.5]),
        (
            "stock,Year,Esc,Return\nA,1990,10,30",
            "by brood year, or the run by return year",
            0,
            ["A", 1990, 10, 30],
        ),
        (f"Counts in thousands\n{HEAD}A,1990,1.005,3", "may be in thousands", 0, ["A", 1990, 1005, 3000]),
        ("stock,BY,S (000s),R\nA,1990,1,3", "may be in thousands", 1, ["A", 1990, 1000, 3]),
        (f"{HEAD}Озерная,1990,1,3".encode("cp1251"), "line 2.*not UTF-8", 2, ["Озерная", 1990, 1, 3]),
        ("stock,BY,S,1.2,1.3,1.2,1.3\nA,1990,5,1,2,30,40", "2 sets of age columns", 1, ["A", 1990, 5, 70]),
        (
            {s: [KEYS, ["A", 1990, n, 3]] for s, n in [("old", 1), ("new", 2)]},
            "several sheets",
            1,
            ["A", 1990, 2, 3],
        ),
    ],
)
def test_ambiguity_is_settled_by_the_line_that_the_message_gives(tmp_path, content, cause, choice, row):
    with pytest.raises(AmbiguityError, match=cause) as caught:
        read_brood(source(tmp_path, content))
    line = str(caught.value).splitlines()[1 + choice]
    assert read_brood(source(tmp_path, content, **tomllib.loads(line))).frame[KEYS].to_numpy().tolist() == [
        row
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \n,,\n", "is empty"),
        (HEAD, "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary file"),
        (b"PK\x03\x04broken", "save it as xlsx"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "save it as xlsx"),
        (
            "population,brood_year,spawners,recrutes\nA,1990,1,2",
            '(?s)no column for recruits.*recruits = "recrutes"',
        ),
        ("Year,Esc,Run\n1990,1,2", "data.runs"),
        ("A,1990,1,2\nA,1991,1,2", "no column for brood_year"),
        (
            HEAD + "A,1990,1,2\nB,1990,1,2\na,1990,3,4",
            "line 4 is a duplicate of table.csv, line 2.*A and brood_year 1990",
        ),
        (HEAD + "A,1990,-99,2", "(?s)line 2, column 'spawners': '-99' is negative.*missing = -99"),
        (HEAD + "A,1990,1,about 2", "line 2, column 'recruits': 'about 2' is not a number"),
        (HEAD + "A,1990,1,inf", "not a number"),
        (HEAD + "A,1990,1,1e200", "too large"),
        (HEAD + "A,1990,1,20%", "not a number of fish"),
        (HEAD + "A,1990.5,1,2", "not a year"),
        (HEAD + "A,1989,1,2\nA,199O,1,2", "line 3.*not a year"),
        (HEAD + "A,1989,1,2\nA,,1,2", "line 3.*not a year"),
        (HEAD + "A,1990,1,2\n,1991,1,2", "line 3 has no population"),
        (HEAD + "A,1990,1,234,500", "line 2 has 5 cells"),
        (HEAD + "A,1989,1,2\nA,1988,1,2\nA,1990,1,234,", "line 4 has 5 cells"),
        (HEAD + '"A,1990,1,2\nA,1991,1,2\n', "line 2: a quotation mark"),
        ("stock BY S R\nA 1989 1 2\nA 1990 2", "line 3 has 3 cells"),
        ("stock;BY;S;R\nA;1990;1,5;2.5", "different decimal marks"),
        (HEAD + "A,1990,1,2\n\nstock,BY,R,S\nB,1990,2,1", "line 4: a second table"),
    ],
)
def test_bad_tables_name_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_brood(source(tmp_path, content))
    with pytest.raises(InputError):
        load_following_advice({"data": {"brood": {"path": tmp_path / "table.csv"}}})


def test_the_garbage_collector_is_back_on_after_an_error(tmp_path):
    with pytest.raises(InputError):
        read_brood(source(tmp_path, ""))
    assert gc.isenabled()


def test_settings(tmp_path):
    content = (
        "site,yr,males,females,recruits,sub2,Fraser Index\nA_lake,1990,1,2,9,8,0.5\nB_LAKE,1990,-99,2,9,8,-99"
    )
    columns = {"spawners": ["Males", "females"], "recruits": "sub2", "index": "Fraser Index"}
    settings = {
        "units": "thousands",
        "missing": -99,
        "strip_suffix": "_lake",
        "rename": {"b": "Bee", "cee": "C"},
    }
    table = read_brood(source(tmp_path, content, columns=columns, **settings))
    assert table.frame[[*KEYS, "index"]].fillna(-1).to_numpy().tolist() == [
        ["A", 1990, 3000, 8000, 0.5],
        ["Bee", 1990, -1, 8000, -1],
    ]
    assert "rename has 'cee'" in notes(table, "warning")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"spawner": "Esc"}}, "Did you mean 'spawners'"),
        ({"columns": {"spawners": "Escp"}}, "Did you mean 'Esc'"),
        ({"columns": {"spawners": ["Esc", "Esc"]}}, "cannot be summed"),
        ({"sheet": "Dat"}, "no sheet 'Dat'. Did you mean 'Data'"),
        ({"population": "X"}, "select.populations"),
        ({"last_return_year": 2000}, "needs recruits by age"),
    ],
)
def test_settings_that_do_not_fit_the_table(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        read_brood(source(tmp_path, {"Data": rows_of(NAMED.head(2))}, **settings))


def test_our_own_names_are_never_ambiguous_and_other_columns_stay(tmp_path):
    content = f"{HEAD[:-1]},total_spawners,year,fertilized,crew\nA,1990,4,30,10,1994,TRUE,007x\n"
    table = read_brood(source(tmp_path, content))
    assert table.frame.iloc[0].tolist() == ["A", 1990, 4, 30, 10, 1994, 1, "007x"]
    assert "and not 'total_spawners'" in notes(table)


def test_merged_cells_hidden_sheets_errors_and_formulas(tmp_path):
    rows = [
        ["Stock", "BY", "S", "Recruits"],
        [None, None, None, 1.2, 1.3],
        ["A", 1990, "#DIV/0!", 2, 3],
        [None, 1991, "=1+1", 4, 5],
    ]
    given = source(tmp_path, {"counts": rows, "old": [KEYS, ["B", 1990, 1, 2]]})
    book = openpyxl.load_workbook(given.path)
    book["counts"].merge_cells("A3:A4")
    book["old"].sheet_state = "hidden"
    book.save(given.path)
    table = read_brood(given)
    assert table.frame[KEYS].fillna(-1).to_numpy().tolist() == [["A", 1990, -1, 5], ["A", 1991, -1, 9]]
    assert "no saved value, as in cell C4" in notes(table, "warning")


def test_a_summary_sheet_is_not_taken_for_a_population(tmp_path):
    sheets = {name: [KEYS[1:], [1990, 1, 2]] for name in ("Bear", "Swan", "Total")}
    with pytest.raises(AmbiguityError, match=r'sheet = \["Bear", "Swan"\]'):
        read_brood(source(tmp_path, sheets))
    assert list(read_brood(source(tmp_path, sheets, sheet=["Bear", "Swan"])).frame["population"]) == [
        "Bear",
        "Swan",
    ]


def test_a_file_without_names_is_one_population(tmp_path):
    content = "year,spawn,recruit\n1990,1,2\n1991*,1,2\nAverage,1,2"
    assert read_brood(source(tmp_path, content, "Kenai.csv")).frame[KEYS[:2]].to_numpy().tolist() == [
        ["Kenai", 1990],
        ["Kenai", 1991],
    ]
    assert set(read_brood(source(tmp_path, content, population="K")).frame["population"]) == {"K"}


@pytest.mark.parametrize("header", ["2019,2020", "X2019,X2020", "esc_2019,esc_2020"])
def test_escapement_with_a_column_for_each_year(tmp_path, header):
    table = read_escapement(
        source(tmp_path, f'CU,{header},Mean\nA,2019,0,1\nB,-,"1,500",1\nTotal,2019,1500,2')
    )
    assert table.frame[["population", "year", "spawners"]].to_numpy().tolist() == [
        ["A", 2019, 2019],
        ["A", 2020, 0],
        ["B", 2020, 1500],
    ]
    assert table.where(2).startswith("table.csv, line 3, column")


def test_runs_sum_their_ages_and_read_percentages(tmp_path):
    table = read_runs(source(tmp_path, "Year,Esc,ER (%),1.2,2.1,1.3\n1990,5,40,25%,25%,50%\n1991,6,0.5,,,"))
    assert table.frame[["exploitation_rate", "age_4", "age_5"]].fillna(-1).to_numpy().tolist() == [
        [0.4, 0.5, 0.5],
        [0.005, -1, -1],
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,n,10,3,\na,n,10,3,", "duplicate"),
        ("A,n,0,3,", "smax_pr of A is 0"),
        ("A,n,10,-3,", "negative"),
        ("A,n,10,,0", "smax_pr_cv of A is 0"),
        ("A,n,10,3,0.9", "Keep one of the two"),
    ],
)
def test_bad_populations(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_populations(source(tmp_path, f"population,region,smax_pr,smax_pr_sd,smax_pr_cv\n{rows}"))


def test_populations_may_lack_values_and_have_footnotes(tmp_path):
    table = read_populations(
        source(tmp_path, "CU,Region,SmaxPR\nA,North,5\nB,NA,\nC,north,\nD\n\nFrom Table 1")
    )
    assert table.frame["region"].fillna("").tolist() == ["North", "", "North", ""]

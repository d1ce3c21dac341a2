import pytest
from hypothesis import given
from hypothesis import strategies as st

from nerka.tables.ages import age_columns
from nerka.tables.brood import BROOD
from nerka.tables.headers import rank, stated_units, year_columns

USUAL = {
    "population": ["stock", "CU", "CU name", "conservation unit", "production stock name", "watershed"],
    "brood_year": ["brood year", "BY", "brood yr", "year", "brood"],
    "spawners": ["esc", "escapement", "EFS", "S", "total spawners", "effective female spawners", "exp spawn"],
    "recruits": ["R", "return", "total returns", "recruit", "total rec", "recruitment"],
}
ages = st.lists(st.tuples(st.integers(0, 3), st.integers(1, 5)), unique=True).map(
    lambda a: sorted({*a, (1, 2), (1, 3)})
)


def meanings(header):
    return [column.name for column in BROOD.columns if rank(header, column)]


@given(
    st.sampled_from([(name, header) for name, headers in USUAL.items() for header in headers]),
    st.sampled_from([str.lower, str.upper, str.title]),
    st.sampled_from([" ", "_", ".", "", "\n", "-"]),
    st.sampled_from(["", " ", " (fish)", " [n]", "*"]),
)
def test_usual_headers_in_any_case_and_spacing(pair, case, joint, ending):
    name, header = pair
    assert meanings(case(header).replace(" ", joint) + ending) == [name]


@pytest.mark.parametrize(
    "header", ["R/S", "ln(R/S)", "n.stock", "return year", "recruits per spawner", "esc_cv", ""]
)
def test_other_headers_mean_nothing(header):
    assert meanings(header) == []


@given(ages, st.sampled_from(["{}.{}", "-{}.{}", "X{}.{}", "Age {}.{}", "a{},{}", "age_{}_{}", "age{}{}"]))
def test_european_ages(pairs, form):
    assert age_columns([form.format(*pair) for pair in pairs]) == [
        {i: a + b + 1 for i, (a, b) in enumerate(pairs)}
    ]


@given(
    ages,
    st.sampled_from(["{}_{}", "rec_{}_{}", "recruits_age{}{}", "{}sub{}", "Age {}.{}", "Recruits ({}_{})"]),
)
def test_gilbert_rich_ages(pairs, form):
    headers = [form.format(a + b + 1, a + 1) for a, b in pairs]
    assert age_columns(headers) == [{i: a + b + 1 for i, (a, b) in enumerate(pairs)}]


@pytest.mark.parametrize(
    "form", ["{}", "{}.0", "Age {}", "age_{}", "R{}", "recruits_age_{}", "{} yr", "Age-{} (000s)"]
)
def test_total_ages(form):
    assert age_columns(["year", *(form.format(age) for age in (3, 4, 5))]) == [{1: 3, 2: 4, 3: 5}]


def test_what_is_not_an_age_column():
    assert age_columns(["smolts_age1", "smolts_age2", "recruits_sub2", "R2", "1990"]) == []
    assert age_columns(["1.2", "1.3", "4", "5"]) == [{0: 4, 1: 5}, {2: 4, 3: 5}]


@given(st.text(max_size=30))
def test_no_header_crashes(header):
    assert len(meanings(header)) <= 1
    assert all(0 < age < 20 for found in age_columns([header, "age 4"]) for age in found.values())
    assert all(1800 <= year < 2200 for found in year_columns([header]) for year in found.values())


def test_stated_units():
    headers = ["S (thousands)", "S (000s)", "S x1000", "S ('000)", "S_millions", "S in the 2000s", "S"]
    assert list(map(stated_units, headers)) == [1e3, 1e3, 1e3, 1e3, 1e6, None, None]
    assert meanings("Escapement in thousands") == ["spawners"]

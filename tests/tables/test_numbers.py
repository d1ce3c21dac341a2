import math
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nerka.tables.numbers import NumberReader, find_marks, parse_number

STYLES = [
    (".", ""),
    (".", ","),
    (".", " "),
    (".", "'"),
    (",", ""),
    (",", "."),
    (",", "\xa0"),
    (",", "\u202f"),
]
amounts = st.builds(
    lambda n, places: Decimal(n).scaleb(-places), st.integers(-(10**12), 10**12), st.integers(0, 5)
)


def written(amount, mark, group):
    return f"{amount:,f}".translate(str.maketrans({",": group, ".": mark}))


@given(amounts, st.sampled_from(STYLES), st.sampled_from(["", " ", "\xa0"]))
def test_any_style_reads_back(amount, style, padding):
    assert parse_number(padding + written(amount, *style) + padding, style[0]) == float(amount)


@given(st.lists(amounts, min_size=1, max_size=6), st.sampled_from(STYLES))
def test_the_mark_is_never_settled_wrongly_and_doubt_is_never_missed(column, style):
    cells = [written(amount, *style) for amount in column]
    marks = find_marks(cells)
    assert set(marks.certain) <= {style[0]}
    if not marks.certain and not marks.doubtful:
        assert all(parse_number(cell, ".") == parse_number(cell, ",") for cell in cells)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_full_precision_survives(value):
    assert parse_number(repr(value), ".") == value


@given(st.text(alphabet="0123456789.,'eE+- %−²a", max_size=12), st.sampled_from(".,"))
def test_any_text_is_a_finite_number_missing_or_refused(text, mark):
    value = NumberReader(mark).read(text)
    assert value is None or not math.isinf(value)


@pytest.mark.parametrize(
    "text", ["1,23,456", "12,34", "1 23", "1_000", "inf", "1e999", "120²", "~300", "(5)", "####"]
)
def test_not_numbers(text):
    assert NumberReader(".").read(text) is None


@pytest.mark.parametrize(
    "text", ["", " ", "NA", "n/a", "NaN", "NULL", ".", "-", "—", "#DIV/0!", "#N/A", "#NAME?"]
)
def test_spellings_of_missing(text):
    assert math.isnan(NumberReader(".").read(text))


def test_a_code_for_missing_matches_by_value_and_a_dash_can_be_zero():
    reader = NumberReader(",", ["-99", "not counted"])
    assert all(math.isnan(reader.read(cell)) for cell in ("-99", "-99,0", -99.0, "Not Counted"))
    assert (reader.read(" -   ", dash_is_zero=True), reader.read("35%"), reader.read("１２")) == (0, 0.35, 12)

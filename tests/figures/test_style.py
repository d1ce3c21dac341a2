import errno
import io
import itertools
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import cbook, colors
from simulated import tables

import nerka
from nerka.common.notices import Notice
from nerka.figures import style
from nerka.reporting import images


@pytest.mark.parametrize(
    ("value", "label"),
    [
        (0, "0"),
        (-0.0, "0"),
        (0.25, "0.25"),
        (500, "500"),
        (2500, "2.5k"),
        (-40_000, "−40k"),
        (1.25e6, "1.25M"),
    ],
)
def test_fish_labels(value, label):
    assert style.fish(np.float64(value)) == label


@given(st.floats(-3, 12), st.floats(0.05, 12), st.integers(4, 8))
def test_a_log_axis_always_has_a_few_ticks_within_it(start, decades, most):
    low, high = 10**start, 10 ** (start + decades)
    ticks = style.log_ticks(low, high, most)
    assert 1 <= len(ticks) <= most and all(low <= tick <= high for tick in ticks)


@given(st.text(r"a$\^{ ", max_size=60))
def test_no_name_becomes_a_formula_or_overflows(name):
    assert not cbook.is_math_text(style.literal(name))
    lines = style.literal(name, 12).replace(r"\$", "$").split("\n")
    assert len(lines) <= 2 and max(map(len, lines)) <= 12


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_a_name_that_no_font_can_draw_gets_a_plain_warning(kind):
    page, axes = style.small_multiples(2)
    style.title(axes[0], "鮭 \U00018b00 $x^$")  # Khitan
    style.name_rows(axes[1], ["鮭"])
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        page.savefig(io.BytesIO(), format=kind)
    assert {warning.message.note.code for warning in raised} == {"missing_font"}
    assert "\U00018b00" in str(raised[0].message)


def test_the_report_warns_once_of_the_names_that_cannot_be_drawn(tmp_path):
    brood = tables((12, 12))["brood"].replace({"p0": "\U00018b00", "p1": "Ḵ Ω Ж"})
    config = {"data": {"brood": brood}, "fit": {"models": ["m1"], "draws": 50, "retries": 0}}
    run = nerka.run(config, out=tmp_path, jobs=1)
    (text,) = run.table("notes").query("code == 'missing_font'")["text"]
    assert "\U00018b00" in text and "Ж" not in text
    with pytest.warns(Notice) as raised:
        nerka.report(run)
    assert [str(x.message) for x in raised if x.category is Notice] == [text]


def test_status_colours_differ_in_lightness_alone():
    def luminance(colour):
        return np.array(colors.to_rgb(colour)) ** 2.2 @ [0.2126, 0.7152, 0.0722] + 0.05

    levels = sorted(map(luminance, style.STATUS.values()))
    assert all(lighter / darker > 1.8 for darker, lighter in itertools.pairwise(levels))


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_a_full_disk_is_named_when_a_figure_is_saved(suffix, tmp_path, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError, match=f"curve.{suffix}"):
        images.save(style.figure()[0], tmp_path / "curve", [suffix])

from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import nerka
from nerka.common.bundled import bundled
from nerka.common.errors import InputError
from nerka.figures.capacity import plot_capacity, plot_capacity_curves, plot_capacity_per_hectare
from nerka.reporting.blocks import Grid, Paged, Picture
from nerka.reporting.sections.capacity import build
from nerka.results.run import variants_of


class Tables:
    """As much of a run as the section reads."""

    def __init__(self, outputs):
        self.tables = outputs.tables
        self.table = outputs.tables.__getitem__
        self.manifest = {"config": {"capacity": {"calibration": {"drop": [], "residuals": False}}}}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return nerka.run(
        bundled("configs") / "bodtker-2007.toml", out=tmp_path_factory.mktemp("lakes") / "run", jobs=1
    )


def test_the_example_runs_offline_and_says_that_its_calibration_is_recovered(example):
    assert example.table("capacity").set_index("population")["q50"]["Chilko"] == pytest.approx(
        379_000, rel=0.01
    )
    assert "calibration here is recovered" in (example.path / "report.html").read_text(encoding="utf-8")
    ratio = variants_of(example)["no_babine"].table("capacity")["q50"] / example.table("capacity")["q50"]
    assert ratio.between(1.08, 1.21).all()


def test_the_figures_show_the_tables_numbers(example):
    table = example.table("capacity")
    np.testing.assert_allclose(plot_capacity(example).axes[0].lines[0].get_xdata(), table["q50"])
    points = plot_capacity_per_hectare(example).axes[0].lines[0].get_xydata()
    np.testing.assert_allclose(points, table[["pr_total", "q50"]].div(table["area_ha"], axis=0))

    x, density = plot_capacity_curves(example, ["Pitt"]).axes[0].lines[0].get_data()
    mass = np.cumsum(np.diff(x) * (density[1:] + density[:-1]))
    pitt = table.set_index("population").loc["Pitt", ["q10_per_ha", "q50_per_ha", "q90_per_ha"]]
    assert list(np.interp([0.1, 0.5, 0.9], mass / mass[-1], x[1:])) == pytest.approx(list(pitt), rel=0.01)
    with pytest.raises(InputError, match="no capacity for 'Nowhere'"):
        plot_capacity(example, ["Nowhere"])


def test_every_picture_draws_with_all_methods_and_odd_names(estimate, lakes, brood):
    names = {"population": {"Alder": r"$\frac <b>"}}
    points = pd.DataFrame({"lake": ["$a^", "B", "C", "D"], "pr_total": [50, 400, 1500, 9000]})
    calibration = {
        "biomass": points.assign(smolt_biomass_t=[2, 19, 50, 410]),
        "spawners": points.assign(smolts=[1e5, 2e6, 9e6, 5e7], spawners=[2e3, 3e4, 1.7e5, 7e5]),
    }
    outputs = estimate(
        lakes.replace(names),
        brood.replace(names),
        methods=["shortreed", "bodtker", "sr", "sj"],
        juveniles=["smolts"],
        calibration=calibration,
    )
    section = build(Tables(outputs))
    assert len(section.findings) == 4
    assert "recovered" not in repr(section)
    pictures = [block for block in section.blocks if isinstance(block, Picture)]
    for paged in (block for block in section.blocks if isinstance(block, Paged)):
        pictures += paged.pictures(paged.populations)
    assert len(pictures) == 5
    for picture in pictures:
        picture.draw().savefig(BytesIO(), format="png", dpi=30)


def test_a_long_table_is_whole_but_its_figures_are_few(estimate, lakes):
    many = pd.concat([lakes.assign(population=[f"A{i}", f"B{i}"]) for i in range(60)], ignore_index=True)
    section = build(Tables(estimate(many.drop(columns="lake"), survey_years=[])))
    assert len(next(block for block in section.blocks if isinstance(block, Grid)).frame) == 240
    assert sum(isinstance(block, Picture) for block in section.blocks) <= 6


def test_a_run_without_capacity_has_no_section(estimate, brood):
    assert build(Tables(estimate(brood=brood))) is None

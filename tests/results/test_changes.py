"""Each cause of a change alone. The counts are simulated."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulated import assessed, tables
from typer.testing import CliRunner

import nerka
from nerka.cli import app

FIT = {"models": ["m2a"], "draws": 250, "retries": 0}
BROOD = tables((25, 25, 25))["brood"]


def counts(levels, years=range(2010, 2014)):
    rows = [(name, year, level) for name, level in levels.items() for year in years]
    return pd.DataFrame(rows, columns=["population", "year", "spawners"])


@pytest.fixture(scope="module")
def run_with(tmp_path_factory):
    def run(data, **sections):
        return assessed({"data": data, "fit": FIT, **sections}, tmp_path_factory.mktemp("run"))

    return run


@pytest.fixture(scope="module")
def posterior(run_with):
    return run_with({"brood": BROOD}).posterior()


@pytest.fixture(scope="module")
def smsy(posterior):
    return posterior["smsy"].median(["chain", "draw"]).to_series()


@pytest.fixture(scope="module")
def data(smsy, posterior):
    """p0 is surely green, p1 is just above its upper benchmark, and p2 is as likely amber as green."""
    levels = smsy * [2, 1.25, 1]
    draws = posterior.sel(population="p2")
    levels["p2"] = float(draws["smsy"].where(draws["sgen1"] < levels["p2"]).median())
    return {"brood": BROOD, "escapement": counts(levels)}


@pytest.fixture(scope="module")
def old(run_with, data):
    return run_with(data)


def causes(old, new):
    return nerka.diff(old, new).set_index("population")


def test_a_run_does_not_differ_from_itself(old):
    table = causes(old, old.path)
    assert set(table["cause"]) == {"no change"}
    assert table[["revised_cells", "changed_settings"]].isna().all(axis=None)


def test_new_counts(old, data, run_with):
    more = pd.concat([data["escapement"], counts({"p0": 10.0}, [2014, 2015])])
    table = causes(old, run_with(data | {"escapement": more}))
    assert list(table.loc["p0", ["old_status", "new_status"]]) == ["green", "red"]
    assert list(table["cause"]) == ["new counts (2014 to 2015)", "no change", "no change"]


def test_moved_benchmarks(old, data, run_with, smsy):
    spawners = np.full(5, 4 * smsy["p1"]).round()
    later = {
        "population": "p1",
        "brood_year": range(2005, 2010),
        "spawners": spawners,
        "recruits": 3 * spawners,
    }
    row = causes(old, run_with(data | {"brood": pd.concat([BROOD, pd.DataFrame(later)])})).loc["p1"]
    assert (row["old_status"], row["new_status"]) == ("green", "red")
    assert row["new_smsy"] > row["old_smsy"]
    assert row["cause"] == "moved benchmarks (broods of 2005 to 2009)"


def test_revised_cells_are_named(old, data, run_with):
    brood = BROOD.copy()
    brood.loc[3, "recruits"] = 77.0
    escapement = data["escapement"].drop(index=4)
    table = causes(old, run_with({"brood": brood, "escapement": escapement}))
    assert table.at["p0", "cause"] == "revised old data (recruits of 1983)"
    assert (
        table.at["p0", "revised_cells"] == f"brood table, 1983, recruits: {BROOD.at[3, 'recruits']:.0f} to 77"
    )
    assert table.at["p1", "cause"] == "revised old data (spawners of 2010)"
    assert table.at["p1", "revised_cells"].endswith("to blank")


@pytest.mark.parametrize(
    ("section", "key", "value"), [("status", "upper", "smax"), ("select", "brood_years", [1985, 2000])]
)
def test_changed_settings_are_named(old, data, run_with, section, key, value):
    table = causes(old, run_with(data, **{section: {key: value}}, goal={"chance": 0.5}))
    assert table.at["p1", "cause"] == f"changed settings ({section}.{key})"
    assert "goal.chance: 0.8 to 0.5" in table.at["p1", "changed_settings"]
    assert table["revised_cells"].isna().all()


def test_chance_near_a_boundary(old, data, run_with):
    reseeded = (causes(old, run_with(data, seed=seed)) for seed in range(2, 12))
    table = next(table for table in reseeded if table.at["p2", "new_status"] != table.at["p2", "old_status"])
    assert list(table["cause"]) == ["no change", "no change", "chance near a boundary"]


@pytest.mark.parametrize("key", ["brood", "runs"])
def test_another_year_of_returns_revises_nothing(run_with, key):
    """A brood that was fitted without its rarest age gains recruits when that age returns."""
    shares = {4: 0.58, 5: 0.4, 6: 0.02}
    table = BROOD.drop(columns="recruits").assign(
        **{f"age_{age}": (share * BROOD["recruits"]).round() for age, share in shares.items()}
    )
    if key == "runs":
        table = table.rename(columns={"brood_year": "year"}).assign(catch=BROOD["recruits"] // 2)
    else:
        table = table.rename(columns=lambda name: name.replace("age", "recruits"))
    # A remark makes the two files differ, so that the hashes cannot settle it.
    years = [run_with({key: table.assign(remark=f"as of {year}")}, as_of=year) for year in (2002, 2003)]
    changes = causes(*years)
    assert changes["revised_cells"].isna().all()
    assert changes["cause"].str.contains(r"new counts \(2003\)|moved benchmarks \(brood").all()


def test_the_command_prints_and_writes_but_replaces_nothing(old, data, run_with, tmp_path):
    new = run_with(data, status={"upper": "smax"}, select={"exclude": ["p2"]})
    arguments = ["diff", str(old.path), str(new.path), "--out", str(tmp_path)]
    printed = CliRunner().invoke(app, arguments).output
    assert "amber (was green)" in printed
    assert 'status.upper: "smsy" to "smax"' in printed
    saved = pd.read_csv(tmp_path / "changes.csv").set_index("population")
    assert saved.at["p2", "cause"] == "only in the old run; changed settings (select.exclude)"
    with pytest.raises(nerka.InputError, match="already"):
        nerka.diff(old, new, out=tmp_path)


def test_folders_of_earlier_releases(old, tmp_path):
    for number in (1, 2):
        zipfile.ZipFile(Path(__file__).with_name(f"format-{number}.zip")).extractall(tmp_path / str(number))
    first, second = (
        min((tmp_path / x).rglob("manifest.json"), key=lambda p: len(p.parts)).parent for x in "12"
    )
    assert set(causes(first, first)["cause"]) == {"no change"}
    for earlier, later in ((first, second), (second, old)):
        table = causes(earlier, later)
        expected = nerka.open_run(earlier).assessment.set_index("population")["smsy"]
        pd.testing.assert_series_equal(table.loc[expected.index, "old_smsy"], expected, check_names=False)


def test_an_edited_table_is_refused(run_with, data, old):
    new = run_with(data)
    (new.path / "assessment.csv").write_text("population\n", encoding="utf-8")
    with pytest.raises(nerka.InputError, match="has changed"):
        nerka.diff(old, new)

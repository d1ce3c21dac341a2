import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nerka
from nerka.common.errors import InputError
from nerka.engines import get_engine
from nerka.inputs.lakes.regression import regress

LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]
QUANTILES = ["q10", "q25", "q50", "q75", "q90"]


def simulated(size, noise=0.3):
    """Tables from ln SB = -3 + 0.95 ln PR and ln EFS = -3.5 + 0.96 ln SN."""
    rng, lakes = np.random.default_rng(size), [f"Lake {i}" for i in range(size)]
    pr, smolts = np.geomspace(20, 10_000, size), np.geomspace(1e5, 5e7, size)
    biomass = np.exp(-3 + 0.95 * np.log(pr) + rng.normal(0, noise, size))
    spawners = np.exp(-3.5 + 0.96 * np.log(smolts) + rng.normal(0, noise, size))
    return {
        "biomass": pd.DataFrame({"lake": lakes, "pr_total": pr, "smolt_biomass_t": biomass}),
        "spawners": pd.DataFrame({"lake": lakes, "smolts": smolts, "spawners": spawners}),
    }


def exact(x, y, size=300_000):
    """Independent draws of intercept, slope and sigma from the conjugate posterior, cut to the bounds."""
    rng, design = np.random.default_rng(0), np.column_stack([np.ones(len(x)), x])
    best, (squares,), *_ = np.linalg.lstsq(design, y)
    unit = np.linalg.inv(design.T @ design)
    sigma = np.sqrt(squares / rng.chisquare(len(x) - 2, size))
    away = sigma[:, None] * rng.multivariate_normal([0, 0], unit, size)
    inside = (np.abs(away) <= 3 * np.sqrt(np.diag(unit) * squares / (len(x) - 2))).all(axis=1)
    return np.column_stack([best + away, sigma])[inside].T


@pytest.mark.parametrize(("size", "engine"), [(3, "embedded"), (5, "embedded"), (5, "cmdstan")])
def test_the_program_gives_the_exact_posterior(size, engine):
    try:
        assert get_engine(engine).version
    except InputError:
        pytest.skip("CmdStan is not installed")
    x, y = np.log(simulated(size)["spawners"][["smolts", "spawners"]].to_numpy().T)
    fit = regress(x, y, engine, 1)
    assert fit.good
    for draws, truth in zip(fit.result[0].values(), exact(x, y), strict=True):
        ranks = [np.mean(truth < value) for value in np.quantile(draws, LEVELS)]
        assert ranks == pytest.approx(LEVELS, abs=0.035)


def test_known_coefficients_are_recovered(estimate, lakes):
    outputs = estimate(lakes, methods=["bodtker"], calibration=simulated(200, noise=0.1))
    fitted = outputs.tables["capacity_calibration"].set_index(["regression", "quantity"])
    truth = np.array([-3, 0.95, 0.1, -3.5, 0.96, 0.1])
    sd = (fitted["q90"] - fitted["q10"]) / 2.563
    assert (np.abs(fitted["q50"] - truth) < 3 * sd).all()
    assert (sd < 0.03 * np.abs(truth) + 0.005).all()

    alder = outputs.tables["capacity"].iloc[0]
    biomass = np.exp(-3) * 900**0.95
    smolts = biomass / 4e-6
    expected = [biomass, smolts, np.exp(-3.5) * smolts**0.96]
    assert list(alder[["smolt_biomass_t", "smolts", "q50"]]) == pytest.approx(expected, rel=0.04)
    assert alder["calibration"] == "fitted"
    assert not any("recovered" in note.text for note in outputs.notes)


@pytest.mark.parametrize("residuals", [False, True])
def test_the_three_steps_match_a_plain_simulation(estimate, lakes, residuals):
    tables = simulated(8)
    found = estimate(lakes, methods=["bodtker"], calibration=tables | {"residuals": residuals})
    size = 100_000
    delta, gamma, sd_u = exact(*np.log(tables["biomass"].iloc[:, 1:].to_numpy().T))[:, :size]
    kappa, lambda_, sd_w = exact(*np.log(tables["spawners"].iloc[:, 1:].to_numpy().T))[:, -size:]
    z = np.random.default_rng(5).normal(size=(4, size))
    biomass = np.exp(delta + gamma * (np.log(900) + 0.2 * z[0]) + residuals * sd_u * z[1])
    smolts = biomass / (4 * np.exp(0.18 / 2**0.5 * z[2]) * 1e-6)
    females = np.exp(kappa + lambda_ * np.log(smolts) + residuals * sd_w * z[3])
    quantiles = found.tables["capacity"].iloc[0][QUANTILES]
    assert list(quantiles) == pytest.approx(np.quantile(females, LEVELS), rel=0.04)


def test_dropping_a_lake_is_the_same_as_never_having_it(estimate, lakes):
    tables = simulated(8)
    dropped = estimate(lakes, calibration=tables | {"drop": ["lake 7"]})
    shorter = estimate(lakes, calibration={name: table[:7][::-1] for name, table in tables.items()})
    pd.testing.assert_frame_equal(dropped.tables["capacity"], shorter.tables["capacity"])
    assert len(dropped.dropped) == 2
    whole = estimate(lakes, calibration=tables)
    assert whole.tables["capacity"]["q50"][1] != dropped.tables["capacity"]["q50"][1]


@pytest.fixture
def series():
    rng, rows = np.random.default_rng(2), []
    for lake, smax in {"A": 2e3, "B": 1e4, "C": 6e4, "D": 4e5}.items():
        spawners = smax * rng.uniform(0.1, 2.5, 20)
        smolts = spawners * np.exp(5 - spawners / smax + rng.normal(0, 0.5, 20))
        rows.append(
            pd.DataFrame(
                {"lake": lake, "brood_year": range(1980, 2000), "spawners": spawners, "smolts": smolts}
            )
        )
    return pd.concat(rows, ignore_index=True)


def test_series_give_the_peak_of_the_mean_curve(estimate, lakes, series):
    series.loc[0, "smolts"] = None
    outputs = estimate(lakes, calibration={"biomass": simulated(8)["biomass"], "series": series})
    points = outputs.tables["capacity_calibration_points"].query("regression == 'spawners'").set_index("lake")
    assert [row.brood_year for row in outputs.dropped] == [1980]
    for lake, rows in series.dropna().groupby("lake"):
        y = np.log(rows["smolts"] / rows["spawners"])
        fit = stats.linregress(rows["spawners"], y)
        variance = np.var(y - fit.slope * rows["spawners"], ddof=2)
        peak = [np.exp(fit.intercept + variance / 2 - 1) / -fit.slope, 1 / -fit.slope]
        assert list(points.loc[lake, ["x", "y"]]) == pytest.approx(peak)


def test_a_series_with_no_peak_is_refused(estimate, lakes, series):
    series.loc[:19, "smolts"] = series["spawners"][:20] ** 2
    with pytest.raises(InputError, match=r"series for A.*no peak.*drop"):
        estimate(lakes, calibration={"biomass": simulated(8)["biomass"], "series": series})


def test_the_range_is_the_users_own(estimate, lakes):
    outputs = estimate(lakes.assign(lake_area_ha=[500, 80_000]), calibration=simulated(8))
    texts = [note.text for note in outputs.notes if "extrapolation" in note.text]
    assert len(texts) == 2
    assert "for Birch: pr_total is outside the calibrated range of 20 to 10,000" in texts[0]
    assert "for Birch: smolts" in texts[1]


def test_bad_calibrations_are_refused(estimate, lakes):
    tables = simulated(3)
    for change, message in [
        ({"drop": ["Lake 1"]}, "at least 3 points.*drop fewer"),
        ({"drop": ["Lake 11"]}, "neither calibration table"),
        ({"biomass": tables["biomass"].assign(pr_total=[1, 0, 2])}, "pr_total is 0"),
        ({"biomass": tables["biomass"].assign(smolt_biomass_t=[1, None, 2])}, "smolt_biomass_t is blank"),
        ({"biomass": tables["biomass"].assign(pr_total=50)}, "no contrast"),
        (simulated(4, noise=0), "exactly on the curve"),
    ]:
        with pytest.raises(InputError, match=message):
            estimate(lakes, calibration=tables | change)


def test_a_calibration_given_as_data_frames_is_reported(lakes, tmp_path):
    capacity = {"methods": ["bodtker"], "calibration": simulated(8)}
    run = nerka.run({"data": {"lakes": lakes}, "capacity": capacity}, out=tmp_path)
    assert set(run.table("capacity_calibration")["regression"]) == {"biomass", "spawners"}
    assert "Alder" in (tmp_path / "report.html").read_text(encoding="utf-8")

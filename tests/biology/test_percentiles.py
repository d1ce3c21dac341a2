"""Percentiles against numpy's, and each tier from both sides."""

import numpy as np
import pytest

from nerka.biology import percentiles


def outcome(tier):
    return tier.lower.item(), tier.upper.item(), not any(x.item() for x in tier.objections.values())


def test_percentiles_skip_gaps():
    rng = np.random.default_rng(1)
    counts, percent = rng.lognormal(5, 1, (50, 12)), rng.uniform(0, 100, 50)
    counts[:, 1:][rng.random((50, 11)) < np.linspace(0, 1, 50)[:, None]] = np.nan
    expected = [np.nanpercentile(row, p) for row, p in zip(counts, percent, strict=True)]
    np.testing.assert_allclose(percentiles.percentile(counts, percent), expected)


def test_contrast():
    found = percentiles.contrast(np.array([[2, np.nan, 10], [0, 1, 2], [0, 0, 0]]))
    np.testing.assert_array_equal(found, [5, np.inf, np.nan])


@pytest.mark.parametrize(
    ("contrast", "harvest", "precise", "expected"),
    [
        (8.1, 0.4, False, (20, 60, True)),
        (8.1, 0.41, False, (20, 60, False)),
        (8.1, 0.1, True, (15, 65, True)),
        (8, 0.1, True, (5, 65, True)),
        (4, 0.1, False, (5, 65, True)),
        (3.9, 0.1, False, (5, 65, False)),
        (3.9, 0.1, True, (5, 65, True)),
        (9, np.nan, False, (20, 60, False)),
    ],
)
def test_clark(contrast, harvest, precise, expected):
    assert outcome(percentiles.clark(*(np.array([x]) for x in (contrast, harvest, precise)))) == expected


@pytest.mark.parametrize(
    ("alpha", "harvest", "expected"),
    [
        (4.1, 0.6, (25, 50, True)),
        (4.1, 0.61, (25, 50, False)),
        (4, 0.41, (25, 50, False)),
        (2.5, 0.4, (25, 50, True)),
        (2.49, 0.2, (50, 50, False)),
        (1.5, 0.19, (50, 50, True)),
        (1.49, 0, (50, 50, False)),
        (np.nan, 0, (25, 50, False)),
        (5, np.nan, (25, 50, False)),
    ],
)
def test_holt(alpha, harvest, expected):
    assert outcome(percentiles.holt(np.array([alpha]), np.array([harvest]))) == expected

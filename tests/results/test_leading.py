import pandas as pd
import pytest

import nerka
from nerka.results.leading import lead


class Fitted(nerka.Run):
    """A run of these models, in which so many of twelve populations have a habitat estimate."""

    def __init__(self, models, habitat, config):
        files = {f"{name}/posterior.nc": "" for name in models}
        fitted = {name: {} for name in models if name != "stacked"}
        super().__init__(None, {"models": fitted, "files": files, "config": config})
        self.habitat = habitat

    def table(self, name):
        return pd.DataFrame(
            {
                "population": range(12),
                "smax_pr": pd.Series([5.0] * self.habitat, dtype=float).reindex(range(12)),
            }
        )


RECENT = {"status": {"productivity": "recent"}}


@pytest.mark.parametrize(
    ("models", "habitat", "config", "expected"),
    [
        ("m1 m5 m5_drift state_space stacked", 12, RECENT | {"report": {"model": "m1"}}, "m1"),
        ("m1 m5 stacked", 12, {"report": {"model": "stacked"}}, "stacked"),
        ("m5 m5_drift state_space stacked", 12, RECENT, "m5_drift"),
        ("m5 m5_drift state_space stacked", 12, {}, "state_space"),
        ("korman m5_ar1 m5 stacked", 10, {}, "m5"),
        ("korman m5_ar1 stacked", 0, {}, "m5_ar1"),
        ("m3 m5 stacked", 9, {}, "m3"),
        ("m1 m5 stacked", 1, {}, "m5"),
        ("m3 m4b korman m4a stacked", 12, {}, "korman"),
        ("m3 m4b m4a stacked", 12, {}, "m4b"),
        ("m4a m3 stacked", 12, {}, "m4a"),
        ("m1 m2a m5_drift stacked", 12, {}, "stacked"),
        ("m2a stacked", 12, {}, "m2a"),
        ("m2a m1", 12, {}, "m1"),
    ],
)
def test_the_first_model_with_a_claim_leads(models, habitat, config, expected):
    assert lead(Fitted(models.split(), habitat, config))[0] == expected

"""The main job on real data, at default settings, against independently computed answers."""

import pandas as pd
import pytest
from agreement import assert_agrees

import nerka


@pytest.mark.parametrize(
    ("capacity", "models"),
    [("cv", ["m1", "m2a", "m2b", "m3", "m4a", "m4b"]), ("published", ["m3", "m4a", "m4b"])],
)
def test_posteriors_and_scores_agree_with_the_reference(shared, tmp_path, capacity, models):
    folder = shared / "data" / "north-coast"
    config = {
        "data": {"brood": folder / "brood.csv", "populations": folder / "populations.csv"},
        "fit": {"models": models},
        "priors": {"capacity": capacity},
    }
    run = nerka.compare(config, out=tmp_path, jobs=1)

    fitted = run.summary.query("model != 'stacked'")
    assert fitted["population"].nunique() == 69
    assert fitted["r_hat"].max() <= 1.01
    assert fitted["ess_bulk"].min() >= 800
    assert fitted["ess_tail"].min() >= 400
    assert run.table("diagnostics")["divergences"].tolist() == [0] * len(models)

    def reference(name):
        table = pd.read_csv(shared / "reference" / f"north-coast-{name}.csv")
        return table[table["model"].isin(models) & (table["capacity_prior"].fillna(capacity) == capacity)]

    assert_agrees(run.summary, reference("posteriors"))
    scores = run.table("compare").set_index("model")
    assert scores["elpd"].to_dict() == pytest.approx(
        reference("loo").set_index("model")["elpd_loo"].to_dict(), abs=10
    )
    assert scores["weight"].sum() == pytest.approx(1)

"""A run folder of each released format opens, whole. Never rewrite a saved folder: add one for a new format.

Each holds a run on simulated populations, with two models, status, a prediction and a variant.
"""

import shutil
from pathlib import Path

import pytest

import nerka
from nerka.results.folder import intact
from nerka.results.manifest import FORMAT


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_released_run_folder_opens_exports_and_reports(version, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{version}.zip"), tmp_path)
    run = nerka.open_run(tmp_path)
    assert intact(run)
    assert run.posteriors == ["m1", "m4b", "stacked"]
    assert {"summary", "compare", "status", "variants_summary"} <= set(run.tables)
    medians = run.summary.query("quantity == 'smsy' and population == 'p0'").set_index("model")["q50"]
    for model in run.posteriors:
        assert float(run.posterior(model)["smsy"].sel(population="p0").median()) == pytest.approx(
            medians[model]
        )
    assert list(run.predictions("m4b")["population"]) == ["unseen"]
    for kind in ("csv", "xlsx", "json", "netcdf", "draws"):
        assert all(path.stat().st_size for path in nerka.export(run, kind))
    page = nerka.report(run).read_text(encoding="utf-8")
    assert "unseen" in page and "a fault in nerka" not in page

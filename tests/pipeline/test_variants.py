import pytest
from simulated import tables

import nerka


def test_variants_are_tabulated_side_by_side_and_share_fits(tmp_path):
    variants = {"../vague": {"priors": {"capacity_cv": 3}}, "Hilborn": {"benchmarks": {"umsy": "hilborn"}}}
    config = {"data": tables((8, 6)), "fit": {"models": ["m3"]}}
    run = nerka.fit(config | {"variants": variants}, out=tmp_path / "all")
    table = run.table("variants_summary").set_index("variant")
    assert list(table.index.unique()) == ["base", "../vague", "Hilborn"]
    alone = nerka.fit(config | variants["../vague"], out=tmp_path / "alone")
    assert table.loc["../vague", "q50"].tolist() == alone.summary["q50"].tolist()
    assert run.manifest["variants"] == {"../vague": "variants/1--vague", "Hilborn": "variants/2-Hilborn"}
    assert nerka.open_run(run.path / "variants/2-Hilborn").manifest["models"]["m3"]["reused"]


def test_a_bad_variant_stops_the_run_before_it_samples(tmp_path):
    config = {"data": tables(), "variants": {"some": {"select": {"populations": ["p9"]}}}}
    with pytest.raises(nerka.InputError, match=r"variants.some.*p9"):
        nerka.fit(config, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_variant_that_misses_the_bar_is_reported(tmp_path):
    variants = {"short": {"fit": {"draws": 20, "retries": 0}}}
    run = nerka.fit({"data": tables((20,)), "fit": {"models": ["m3"]}, "variants": variants}, out=tmp_path)
    assert run.table("diagnostics")["converged"].all() and not run.converged
    assert run.table("notes")["text"].str.startswith("Variant short: m3 did not converge").any()

"""Finding CmdStan and keeping its builds, with a stand-in that compiles nothing."""

import os
from pathlib import Path

import cmdstanpy
import pytest
from simulated import tables

import nerka
from nerka.engines import cmdstan, get_engine
from nerka.engines.base import Program


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a CmdStan of some version as conda does, in tmp_path/env."""

    def lay_out(version, conda=False):
        home = tmp_path / "env" / "bin" / "cmdstan"
        (home / "bin").mkdir(parents=True, exist_ok=True)
        (home / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n", encoding="utf-8")
        (home / "bin" / ("stanc.exe" if os.name == "nt" else "stanc")).touch()
        (tmp_path / "env" / "conda-meta").mkdir(exist_ok=True)
        package = "cmdstan" if conda else "cmdstanpy"
        (tmp_path / "env" / "conda-meta" / f"{package}-{version}-0.json").touch()
        monkeypatch.setenv("CMDSTAN", str(home))

    monkeypatch.setenv("NERKA_CACHE", str(tmp_path / "cache"))
    for name in ("CONDA_PREFIX", "CXX"):
        monkeypatch.delenv(name, raising=False)
    return lay_out


@pytest.fixture
def compiled(monkeypatch):
    """The sources that were compiled, read as cmdstanpy reads them on Windows."""
    sources = []

    def compile_stan_file(source, force):
        sources.append(source.read_text(encoding="cp1252"))
        source.with_suffix(".exe" if os.name == "nt" else "").touch()

    monkeypatch.setattr(cmdstanpy, "compile_stan_file", compile_stan_file)
    monkeypatch.setattr(cmdstanpy, "CmdStanModel", lambda exe_file: exe_file)
    return sources


def check():
    return nerka.check({"data": tables(), "fit": {"engine": "cmdstan"}})


def test_a_missing_cmdstan_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "nowhere"))
    with pytest.raises(nerka.InputError, match=r"not found at .*nowhere.*conda-forge.*install_cmdstan"):
        check()


@pytest.mark.parametrize("version", ["2.36.0", "2.9.0"])
def test_an_old_cmdstan_is_refused_before_any_build(install, version):
    install(version)
    with pytest.raises(nerka.InputError, match=f"CmdStan {version[:-2]}, and nerka needs 2.37"):
        check()


@pytest.mark.parametrize("version", ["2.37.0", "3.0.0"])
def test_a_recent_cmdstan_that_conda_did_not_install_needs_no_activation(install, version):
    install(version)
    assert get_engine("cmdstan").version == f"CmdStan {version[:-2]}"


@pytest.mark.parametrize(("version", "warned"), [("2.39.1", False), ("2.40.0", True), ("3.0.0", True)])
def test_a_cmdstan_newer_than_the_tested_one_runs_with_a_warning(install, version, warned):
    install(version)
    assert ("untested_cmdstan" in set(check()["notes"]["code"])) == warned


def test_the_checks_the_manual_and_the_message_install_the_tested_cmdstan():
    major, minor = cmdstan._NEWEST_TESTED
    wanted = f'conda-forge "cmdstan<{major}.{minor + 1}"'
    root = Path(__file__).parents[2]
    paths = [root / ".ci/run", root / "docs/how-to/cmdstan.md", *root.glob(".github/workflows/*")]
    assert all(wanted in text for text in [cmdstan._HOW, *(x.read_text(encoding="utf-8") for x in paths)])


def test_a_conda_cmdstan_needs_its_own_environment_to_be_active(install, tmp_path, monkeypatch):
    install("2.39.0", conda=True)
    for other in ("", str(tmp_path), str(tmp_path / "env2")):
        monkeypatch.setenv("CONDA_PREFIX", other)
        with pytest.raises(nerka.InputError, match=r'not active. Run `conda activate ".*env"`'):
            check()
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path / "env"))
    assert get_engine("cmdstan").version == "CmdStan 2.39"


def test_a_program_is_built_again_only_if_it_or_cmdstan_changes(install, compiled, tmp_path):
    (tmp_path / "toy.stan").write_text("transformed data {\n  #include sd.stan\n}", encoding="utf-8")
    for version, sd, builds in [("2.39.0", 1, 1), ("2.39.0", 1, 1), ("2.39.0", 5, 2), ("2.40.0", 5, 3)]:
        install(version)
        (tmp_path / "sd.stan").write_text(f"real s = {sd};", encoding="utf-8")
        assert Path(get_engine("cmdstan").build(Program.read(tmp_path / "toy.stan"))).exists()
        assert len(compiled) == builds and f"real s = {sd};" in compiled[-1]


def test_any_comment_can_be_read_in_a_windows_encoding(install, compiled):
    install("2.39.0")
    get_engine("cmdstan").build(Program("toy", "// p ∝ a·b, ρ\nparameters { real x; }"))
    assert compiled[0].isascii() and compiled[0].endswith("\nparameters { real x; }")


def test_a_failed_build_passes_on_what_cmdstan_said(install, monkeypatch):
    install("2.39.0")
    monkeypatch.setenv("MAKE", "no-such-make")
    with pytest.raises(nerka.InputError, match=r"(?s)could not compile toy.*no-such-make"):
        get_engine("cmdstan").build(Program("toy", "parameters { real x; }"))

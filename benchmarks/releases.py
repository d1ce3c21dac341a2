"""Whether this version gives an earlier release's results, and its CPU time as a ratio of that release's.

    NERKA_SHARED=FOLDER python benchmarks/releases.py OLD_PYTHON [--data-dir FOLDER] [JOB ...]

OLD_PYTHON is an interpreter that has the earlier release installed. Both versions are given the same status
years, so that a changed default is not taken for a changed result. A row of summary.csv agrees when its
median lies between the earlier quartiles. Its shift is the change in that median, as a share of the earlier
interquartile range: Monte Carlo error alone gives about 0.02.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import measure, real_data

CONFIGS = Path(__file__).parents[1] / "configs"
KEYS = ["model", "population", "quantity"]


def jobs() -> dict[str, list[str]]:
    """The arguments of `nerka run`, by job."""
    papers = ("atlas-2025", "korman-2012", "maxwell-2000", "bodtker-2007-broods")
    arguments = {name: [str(CONFIGS / f"{name}.toml")] for name in ("demo", *papers)}
    north = real_data("north-coast")["brood"].parent
    tables = [str(north / f"{name}.csv") for name in ("brood", "populations", "escapement")]
    arguments["north-coast"] = [*tables, "--set=projection.draws=1000"]
    for name in ("speel", "karluk", "chilkat", "fraser-pink", "yukon"):
        arguments[name] = [str(north.with_name("runs") / f"{name}.csv"), "--set=projection.draws=1000"]
    return arguments


def side_by_side(folders: list[Path], table: str, keys: list[str]) -> pd.DataFrame:
    """The earlier release's rows of a table, with this version's columns ending in _now."""
    earlier, now = (pd.read_csv(folder / f"{table}.csv") for folder in folders)
    return earlier.merge(now, "left", on=keys, suffixes=("", "_now"))


def differences(folders: list[Path]) -> dict[str, float]:
    """How far the summary, the chances of red and the projection have moved."""
    measures = {}
    if (folders[0] / "summary.csv").exists():
        rows = side_by_side(folders, "summary", KEYS).query("q25 < q75")
        shift = (rows["q50_now"] - rows["q50"]).abs() / (rows["q75"] - rows["q25"])
        measures["rows"] = len(rows)
        measures["agree"] = rows["q50_now"].between(rows["q25"], rows["q75"]).sum()
        measures["mean shift"] = shift.mean()
    for table, keys in (("status", KEYS[:2]), ("projection", [*KEYS[:2], "harvest_rate"])):
        if (folders[0] / f"{table}.csv").exists():
            rows = side_by_side(folders, table, keys)
            measures[f"{table}, mean change in p_red"] = (rows["p_red_now"] - rows["p_red"]).abs().mean()
    return measures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old_python")
    parser.add_argument("jobs", nargs="*")
    parser.add_argument("--data-dir", help="copies of the tables that the papers' configs name by URL")
    parser.add_argument("--keep", help="a folder in which to leave the runs")
    options = parser.parse_intermixed_args()
    common = ["--jobs=1", "--set=status.latest=10"]
    if options.data_dir:
        common.append(f"--data-dir={options.data_dir}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.jobs or jobs():
            folders = [Path(options.keep or scratch, f"{name}-{version}") for version in ("earlier", "now")]
            seconds = [
                measure([python, "-m", "nerka", "run", *jobs()[name], *common, f"--out={folder}"])[1]
                for python, folder in zip((options.old_python, sys.executable), folders, strict=True)
            ]
            moved = "; ".join(f"{label} {value:.4g}" for label, value in differences(folders).items())
            ratio = seconds[1] / seconds[0]
            print(f"{name}: {seconds[0]:.1f} then {seconds[1]:.1f} CPU-s ({ratio:.2f}); {moved}", flush=True)


if __name__ == "__main__":
    main()

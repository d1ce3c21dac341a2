"""The everyday jobs, on this version and on an earlier one, as ratios of wall time on two cores.

    NERKA_SHARED=FOLDER python benchmarks/whole_run.py OLD_PYTHON [JOB ...]

OLD_PYTHON is an interpreter that has an earlier release installed. The jobs are north, coastwide, holdout,
growth and files. Each starts from an empty cache, and memory is the peak of all processes together.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from measure import measure, real_data

SIX = "--set=fit.models=[m1,m2a,m2b,m3,m4a,m4b]"
REPEATS = {"north": 3}  # short jobs are noisy, so the versions take turns and the medians are compared
Costs = Iterator[tuple[str, float, float]]


def config(folder: Path, tables: dict[str, Path]) -> list[str]:
    """Write a config in a new folder, and return the arguments that run it."""
    path = Path(tempfile.mkdtemp(dir=folder), "job.toml")
    lines = [f"{name} = '{table}'" for name, table in tables.items()]
    path.write_text("\n".join(["[data]", *lines]), encoding="utf-8")
    return [str(path), "--jobs=2", f"--out={path.with_name('run')}"]


def cost(python: str, *arguments: str) -> tuple[float, float]:
    """A command's wall seconds and peak MB."""
    wall, _, peak = measure([python, "-m", "nerka", *arguments])
    return wall, peak


def north(python: str, folder: Path) -> Costs:
    tables = real_data("north-coast")
    job = config(folder, tables | {"escapement": tables["brood"].with_name("escapement.csv")})
    out = Path(job[0]).with_name("run")
    yield "north coast, run", *cost(python, "run", *job, SIX)
    yield "folder, MB", sum(x.stat().st_size for x in out.rglob("*") if x.is_file()) / 1e6, 0
    yield "export as xlsx", *cost(python, "export", str(out), "--format=xlsx", f"--out={out}-export")
    yield "again, with new status years", *cost(python, "run", *job, SIX, "--set=status.years=[2016,2021]")


def coastwide(python: str, folder: Path) -> Costs:
    job = config(folder, real_data("coastwide"))
    yield "coastwide, run of m2b", *cost(python, "run", *job, "--set=fit.models=[m2b]")


def holdout(python: str, folder: Path) -> Costs:
    job = config(folder, real_data("north-coast"))
    yield "north coast, holdout", *cost(python, "compare", *job, SIX, "--set=compare.method=holdout")


def growth(folder: Path) -> None:
    """A whole run of m2b, on the north coast and on ten renamed copies of it."""
    small = real_data("north-coast")
    large = {name: folder / f"{name}.csv" for name in small}
    for name, path in small.items():
        table = pd.read_csv(path)
        copies = [table.assign(population=table["population"] + f" {i}") for i in range(10)]
        pd.concat(copies).to_csv(large[name], index=False)
    one, ten = (
        cost(sys.executable, "run", *config(folder, x), "--set=fit.models=[m2b]") for x in (small, large)
    )
    print(f"ten times the data: {ten[0] / one[0]:.1f} times as long ({ten[0]:.0f} s), and {ten[1]:.0f} MB")


def files(folder: Path) -> None:
    """One command from each agency's file to its answer, or to its question."""
    for path in sorted(real_data("as-saved")["brood"].parent.iterdir()):
        command = [sys.executable, "-m", "nerka", "run", str(path), "--jobs=2", f"--out={folder / path.stem}"]
        wall, _, peak = measure(command, allowed=(0, 2))
        ending = "an answer" if (folder / path.stem / "assessment.csv").exists() else "a question"
        print(f"{path.name}: {ending} in {wall:.1f} s and {peak:.0f} MB")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    jobs = {job.__name__: job for job in (north, coastwide, holdout)}
    alone = {job.__name__: job for job in (growth, files)}
    print(f"{'':30}{'before':>8}{'now':>8}{'ratio':>8}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[2:] or [*jobs, *alone]:
            if name in alone:
                alone[name](Path(scratch))
                continue
            costs = [
                (version, *row)
                for _ in range(REPEATS.get(name, 1))
                for version, python in (("before", sys.argv[1]), ("now", sys.executable))
                for row in jobs[name](python, Path(scratch))
            ]
            groups = pd.DataFrame(costs).groupby([0, 1], sort=False)
            medians = groups.agg(value=(2, "median"), peak=(3, "max"))
            for label, now, peak in medians.loc["now"].itertuples():
                old = medians.at[("before", label), "value"]
                print(f"{label:30}{old:8.1f}{now:8.1f}{now / old:8.2f}{peak:9.0f}", flush=True)


if __name__ == "__main__":
    main()

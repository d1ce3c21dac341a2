"""How long it takes to read, check and sort 100,000 simulated broods, as users save them.

The last file is an escapement table of 10,000 populations by 50 years. Each time is also given as a ratio to
that of pandas.read_csv on the plain file, which checks nothing. xls and ods need LibreOffice to be written.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from nerka.config import Config
from nerka.inputs.load import load_dataset

POPULATIONS, YEARS = 2000, 50
XLS_ROWS = 50_000  # the format holds 65,536


def simulated(populations: int = POPULATIONS) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    spawners = rng.lognormal(10, 1, populations * YEARS).round() + 1
    return pd.DataFrame(
        {
            "Stock": np.repeat([f"Lake {i}" for i in range(populations)], YEARS),
            "Brood year": np.tile(np.arange(1970, 1970 + YEARS), populations),
            "Escapement": spawners,
            "Recruits": (spawners * rng.lognormal(1, 0.6, len(spawners))).round() + 100,
        }
    )


def fastest(work: Callable[[], object]) -> tuple[float, float]:
    """The least wall and CPU seconds of three runs."""
    times = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return min(wall for wall, _ in times), min(cpu for _, cpu in times)


def main() -> None:
    frame = simulated()
    shares = {"1.1": 0.02, "1.2": 0.5, "1.3": 0.4, "2.3": 0.08}
    by_age = frame.drop(columns="Recruits").assign(**{a: frame["Recruits"] * s for a, s in shares.items()})
    forms: dict[str, Callable[[Path], object]] = {
        "plain.csv": lambda path: frame.to_csv(path, index=False, float_format="%.0f"),
        "thousands-utf16.csv": lambda path: frame.to_csv(
            path, index=False, sep=";", float_format=" {:,.1f} ".format, encoding="utf-16"
        ),
        "four-ages.csv": lambda path: by_age.to_csv(path, index=False, float_format="%.0f"),
        "workbook.xlsx": lambda path: frame.to_excel(path, index=False),
    }
    counts = simulated(10_000).drop(columns="Recruits").rename(columns={"Brood year": "Year"})
    with tempfile.TemporaryDirectory() as folder:
        for name, save in forms.items():
            save(Path(folder, name))
        rows = dict.fromkeys(forms, len(frame))
        if shutil.which("soffice"):
            frame[:XLS_ROWS].to_excel(Path(folder, "half.xlsx"), index=False)
            for kind in ("xls", "ods"):
                profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
                command = ["soffice", profile, "--headless", "--convert-to", kind, "half.xlsx"]
                subprocess.run(command, cwd=folder, check=True, capture_output=True)
                rows[f"half.{kind}"] = XLS_ROWS
        counts.to_csv(Path(folder, "escapement.csv"), index=False, float_format="%.0f")
        rows["escapement.csv"] = len(counts)
        _, bare = fastest(lambda: pd.read_csv(Path(folder, "plain.csv")))
        print(f"{'file':22}{'rows':>9}{'wall s':>8}{'CPU s':>8}{'ratio':>8}")
        for name, number in rows.items():
            key = "escapement" if name == "escapement.csv" else "brood"
            config = Config.model_validate({"data": {key: Path(folder, name)}})
            assert len(load_dataset(config).tables[key].frame) == number
            wall, cpu = fastest(lambda config=config: load_dataset(config))
            print(f"{name:22}{number:9,}{wall:8.2f}{cpu:8.2f}{cpu / bare:8.0f}")


if __name__ == "__main__":
    main()

"""How long it takes to read, check and sort 100,000 simulated broods, as users save them."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from nerka.config import Config
from nerka.inputs.load import load_dataset

POPULATIONS, YEARS = 2000, 50


def simulated() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    spawners = rng.lognormal(10, 1, POPULATIONS * YEARS).round() + 1
    return pd.DataFrame(
        {
            "Stock": np.repeat([f"Lake {i}" for i in range(POPULATIONS)], YEARS),
            "Brood year": np.tile(np.arange(1970, 1970 + YEARS), POPULATIONS),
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
    print(f"{len(frame):,} rows of {POPULATIONS:,} populations; the target is 2 s")
    print(f"{'file':22}{'wall s':>8}{'CPU s':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for name, save in forms.items():
            save(Path(folder, name))
            config = Config.model_validate({"data": {"brood": Path(folder, name)}})
            assert len(load_dataset(config).brood) == len(frame)
            wall, cpu = fastest(lambda config=config: load_dataset(config))
            print(f"{name:22}{wall:8.2f}{cpu:8.2f}")


if __name__ == "__main__":
    main()

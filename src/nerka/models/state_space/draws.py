"""From the Stan program's parameters to the states under their public names."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from nerka.common.arrays import Floats
from nerka.engines.base import StanData
from nerka.models.state_space.indices import sd_name
from nerka.models.state_space.layout import Layout
from nerka.models.state_space.observed import observed
from nerka.models.state_space.stan_data import index_rows

_BLOCK = 250  # draws at once, to bound memory
_STATES = ("sampled_spawners", "log_scale", "harvest", "sheared_ratio", "log_unseen")


def spawners_and_fish(layout: Layout, data: StanData, point: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Each year's spawners and each cell's fish, from (..., position) parameters, as the program has them."""
    log_spawners = point["sampled_spawners"]
    if "log_scale" in point:
        log_spawners = log_spawners - np.insert(point["log_scale"], 0, 0, axis=-1)[..., data["year_span"] - 1]
    spawners = np.exp(log_spawners)
    run = spawners + np.exp(point["harvest"] + data["by_rate"] * log_spawners)
    if not len(layout.others):
        return spawners, run
    sheared = point["sheared_ratio"]
    log_ratio = sheared - data["link_weight"] * sheared[..., data["link"] - 1]
    return spawners, layout.fish(run, log_ratio, point["log_unseen"])


def _labels(layout: Layout) -> dict[str, np.ndarray]:
    rows, names = layout.problem.rows, layout.problem.populations.index
    years = [f"{name} {year}" for name, year in zip(rows["population"], rows["year"], strict=True)]
    ages = layout.ages["age"].to_numpy()[layout.cells["slot"]]
    cells = [f"{years[row]} age {age}" for row, age in zip(layout.cells["row"], ages, strict=True)]
    partial = layout.broods.loc[layout.partial, ["j", "year"]].to_numpy()
    labels = {
        "return_year": years,
        "cell": cells + [f"{names[j]} brood {year} outside the series" for j, year in partial],
        "age": [f"{names[j]} age {age}" for j, age in layout.ages[["j", "age"]].to_numpy()],
    }
    return {name: np.array(values, dtype=object) for name, values in labels.items()}


def _index_parameters(layout: Layout, values: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """Each scale, and each sd that is not stated, by population. They are NaN for one without that index."""
    table = index_rows(layout, observed(layout.problem))
    unstated = table[table["sd"].isna()]
    for groups, position, draws in (
        (table.groupby("scale"), "span", np.exp(values["log_scale"])),
        (unstated.groupby(unstated["name"].map(sd_name)), "series", values["index_sd"]),
    ):
        for name, rows in groups:
            by_population = np.full(values["beta"].shape, np.nan)
            by_population[..., rows["j"]] = draws[..., rows[position]]
            yield name, by_population


def with_states(
    posterior: xr.Dataset, layout: Layout, data: StanData, values: Mapping[str, Floats]
) -> xr.Dataset:
    """Add any indices' parameters and, in single precision, `spawners`, `fish` by cell and `age_weight`."""
    shape = values["beta"].shape[:2]
    labels = _labels(layout)
    spawners = np.empty((*shape, layout.years), np.float32)
    fish = np.empty((*shape, len(labels["cell"])), np.float32)
    for chain in range(shape[0]):
        for start in range(0, shape[1], _BLOCK):
            block = chain, slice(start, start + _BLOCK)
            point = {name: x[block] for name, x in values.items() if name in _STATES}
            spawners[block], fish[block] = spawners_and_fish(layout, data, point)
    weight = np.broadcast_to(values.get("age_weight", data.get("age_weight", 0)), (*shape, data["A"]))
    variables: dict[str, Any] = {
        "spawners": (("chain", "draw", "return_year"), spawners),
        "fish": (("chain", "draw", "cell"), fish),
        "age_weight": (("chain", "draw", "age"), weight.astype(np.float32)),
    }
    if "log_scale" in values:
        variables |= {
            name: (("chain", "draw", "population"), x) for name, x in _index_parameters(layout, values)
        }
    return posterior.assign(variables).assign_coords(labels)

"""The filters of Atlas et al. (2025), for any brood table."""

from dataclasses import replace

import pandas as pd

from nerka.common.outputs import Dropped, Outputs
from nerka.config import Config
from nerka.tables.schema import Table


def without(table: Table, reasons: pd.Series, key: str) -> Table:
    """Move the broods that `reasons` indexes to the table's dropped rows."""
    outputs = Outputs()
    outputs.add(table.outputs)
    rows = table.frame.loc[reasons.index]
    for row, reason in zip(
        rows[["population", "brood_year", "spawners", "recruits"]].itertuples(), reasons, strict=True
    ):
        spawners, recruits = (None if pd.isna(x) else float(x) for x in (row.spawners, row.recruits))
        year = None if pd.isna(row.brood_year) else int(row.brood_year)
        place = table.where(row.Index)
        outputs.dropped.append(Dropped(key, place, reason, row.population, year, None, spawners, recruits))
    return replace(
        table, frame=table.frame.drop(rows.index), places=table.places.drop(rows.index), outputs=outputs
    )


def apply_filters(table: Table, config: Config) -> Table:
    """Leave out broods with too few spawners, or too many recruits for each one."""
    fewest, most = config.brood.min_spawners, config.brood.max_recruits_per_spawner
    if fewest is None and most is None:
        return table
    spawners = table.frame["spawners"].where(table.frame["spawners"] > 0)  # a zero has its own reason
    reasons = pd.Series("", index=table.frame.index, dtype=object)
    if most is not None:
        reason = f"more than {most:g} recruits per spawner (brood.max_recruits_per_spawner)"
        reasons[table.frame["recruits"] / spawners > most] = reason
    if fewest is not None:
        reasons[spawners < fewest] = f"fewer than {fewest:g} spawners (brood.min_spawners)"
    return without(table, reasons[reasons != ""], "runs" if config.data.brood is None else "brood")

"""Which broods had returned by the config's `as_of` year, where a brood table gives only their totals."""

from dataclasses import replace

import pandas as pd

from nerka.common.outputs import Note
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.inputs.maturity import PINK_AGE, life_histories
from nerka.tables.schema import Table


def without_unreturned(table: Table, populations: pd.DataFrame, config: Config) -> Table:
    """Empty the recruits of each brood whose oldest fish had yet to return.

    They are taken to be a year older than the generation, except in pink salmon, which have one age.
    """
    source = config.data.brood
    if config.as_of is None or source is None or source.lag or table.spread:
        return table
    frame = table.frame
    spawned = frame[frame["spawners"] > 0]
    histories = life_histories(Dataset(spawned, populations, spawned), frame["population"].unique())
    oldest = {name: life.generation + (life.generation > PINK_AGE) for name, life in histories.items()}
    ages = frame["population"].map(oldest)
    unreturned = frame["brood_year"] + ages > config.as_of
    spans = " or ".join(map(str, sorted(set(oldest.values()))))
    text = (
        f"With no recruits by age in {table.label}, as_of takes a brood to be known {spans} years after it "
        "spawned. To change that, give each population's generation in the populations table."
    )
    table.outputs.notes.append(Note("info", "data", text, code="return_age_assumed", fields={"ages": oldest}))
    reasons = dict.fromkeys(frame.index[unreturned], f"incomplete brood: not all back by {config.as_of}")
    frame = frame.assign(recruits=frame["recruits"].mask(unreturned))
    return replace(table, frame=frame, reasons=table.reasons | reasons)

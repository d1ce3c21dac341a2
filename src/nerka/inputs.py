"""From the config's tables to the dataset that models are fitted to."""

import pandas as pd

from nerka.config import Config
from nerka.dataset import Dataset
from nerka.outputs import Dropped, Outputs
from nerka.tables import match_names, read_table
from nerka.tables.schema import Column, Schema

NAME = Column("population", "text", True)
BROOD = Schema(
    "data.brood",
    (
        NAME,
        Column("brood_year", "year", True),
        Column("spawners", "count", True),
        Column("recruits", "count", True),
    ),
)


def load_dataset(config: Config) -> Dataset:
    outputs, labels = Outputs(), {}
    populations = pd.DataFrame(index=pd.Index([], name="population", dtype=str))
    if config.data.populations:
        listed = read_table(config.data.populations, Schema("data.populations", (NAME,)))
        populations, labels["populations"] = listed.frame.set_index("population"), listed.label
    if config.data.lakes:
        from nerka.lakes import capacity_priors

        priors, notes = capacity_priors(config)
        populations, labels["lakes"] = populations.combine_first(priors), "data.lakes"
        outputs.add(notes)
    table = None
    if config.data.brood:
        table = read_table(config.data.brood, BROOD)
        labels["brood"] = table.label
    elif config.data.runs:
        from nerka.broods import build_brood

        table = build_brood(config, populations)
        labels["runs"] = table.label
    frame = pd.DataFrame(columns=["population", "brood_year", "spawners", "recruits"])
    if table:
        table = match_names(table, populations.index)
        try:
            from nerka.broods import apply_filters

            table = apply_filters(table, config)
        except ImportError:
            pass
        outputs.add(table.outputs)
        frame = table.frame
        populations = populations.reindex(populations.index.union(frame["population"].unique()))
        good = (frame["spawners"] > 0) & (frame["recruits"] > 0)
        outputs.dropped += [
            Dropped("brood", table.where(i), "missing or zero count", r.population, r.brood_year)
            for i, r in frame[~good].iterrows()
        ]
        frame = frame[good].sort_values(["population", "brood_year"], ignore_index=True)
    select = config.select
    names = sorted(set(select.populations or populations.index) - set(select.exclude))
    keep = frame["population"].isin(names) & frame["brood_year"].between(*(select.brood_years or (0, 9999)))
    return Dataset(
        frame[keep].reset_index(drop=True),
        populations.loc[names].rename_axis("population"),
        frame,
        labels,
        outputs,
    )

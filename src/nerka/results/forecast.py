"""The forecast in words. The terminal and the report both take it from here, and it reads only tables."""

from datetime import UTC, datetime

import pandas as pd

from nerka.common.errors import count, listing, shortened
from nerka.common.numbers import fish, percent
from nerka.results.reported import only_reported
from nerka.results.stored import StoredRun, config_of

ENSEMBLE = "ensemble"
_NAMED = 8  # populations in a sentence
REASONS = ("forecast_too_short", "forecast_runs_below_spawners")
"""The codes of the notes that say why a population with runs has no forecast."""


def optional_table(run: StoredRun, name: str) -> pd.DataFrame:
    """A table of the run, or an empty one."""
    return run.table(name) if name in run.tables else pd.DataFrame()


def leading(forecasts: pd.DataFrame) -> pd.DataFrame:
    """One row of forecast.csv for each population, the latest years first.

    The ensemble comes first in the table, and so leads, unless a model reaches a later year.
    """
    if forecasts.empty:
        return forecasts
    chosen = forecasts.sort_values("year", ascending=False, kind="stable").drop_duplicates("population")
    return chosen.sort_values(["year", "population"], ascending=[False, True], ignore_index=True)


def with_record(run: StoredRun) -> pd.DataFrame:
    """The reported populations' leading forecasts, with any `years` hindcast and `median_absolute_error`."""
    if "forecast" not in run.tables:
        return pd.DataFrame()
    columns = ["population", "method", "years", "median_absolute_error"]
    record = optional_table(run, "hindcast_scores").reindex(columns=columns).set_index(columns[:2])
    forecasts = leading(only_reported(run, run.table("forecast")))
    keys = pd.MultiIndex.from_frame(forecasts[["population", "model"]])
    return forecasts.join(record.reindex(keys).astype(float).reset_index(drop=True))


def _interval(row: pd.Series) -> str:
    return f"{fish(row['q10'])} to {fish(row['q90'])}"


def as_text(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Rows of `with_record` as a reader sees them. Methods are named if any is not the ensemble."""
    table = pd.DataFrame(
        {
            "Population": forecasts["population"],
            "Year": forecasts["year"].astype(str),
            "Run (fish)": forecasts["q50"].map(fish),
            "80% interval": forecasts.apply(_interval, axis=1),
            "Usually off by": forecasts["median_absolute_error"].map(percent),
        }
    )
    return table if (forecasts["model"] == ENSEMBLE).all() else table.assign(Method=forecasts["model"])


def of_population(row: pd.Series) -> str:
    """One row of `with_record`: the run, and how far off its method has usually been."""
    method = "The ensemble" if row["model"] == ENSEMBLE else row["model"]
    text = (
        f"{method} forecasts the {row['year']} run of {row['population']} at {fish(row['q50'])} fish "
        f"(80% interval {_interval(row)})."
    )
    if pd.isna(row["median_absolute_error"]):  # earlier releases scored their hindcasts without it
        return text if row["years"] > 0 else f"{text} It has not been tested on past years."
    return (
        f"{text} In hindcasts of {count(int(row['years']), 'past year')}, it was usually off by about "
        f"{percent(row['median_absolute_error'])}."
    )


def _of_total(run: StoredRun, forecasts: pd.DataFrame) -> list[str]:
    """The total of the latest year that has one."""
    if "forecast_total" not in run.tables:
        return []
    row = run.table("forecast_total").iloc[0]
    names = forecasts.loc[forecasts["year"] == row["year"], "population"]
    who = f"the {len(names):,} populations" if len(names) == len(forecasts) else listing(names, _NAMED)
    return [
        f"The total {row['year']:.0f} run of {who} is forecast at {fish(row['q50'])} fish (80% interval "
        f"{_interval(row)})."
    ]


def _of_past_years(run: StoredRun, forecasts: pd.DataFrame) -> list[str]:
    """A series that has ended is forecast for the year after its end, which is no run to come."""
    today = datetime.fromisoformat(run.manifest.get("finished") or datetime.now(UTC).isoformat())
    as_of = config_of(run).as_of
    past = forecasts[forecasts["year"] < (as_of + 1 if as_of else today.year)]
    if past.empty:
        return []
    if len(past) == 1:
        name, year = past.iloc[0][["population", "year"]]
        return [f"{year} has passed. To forecast a run of {name} that is still to come, add its later runs."]
    who = "All of these forecasts" if len(past) == len(forecasts) else f"{len(past):,} of these forecasts"
    return [f"{who} are for years that have passed, since the tables have no later runs to go on."]


def sentences(run: StoredRun, most: int = 3) -> list[str]:
    """Each population's forecast if there are at `most` so many, the total, and why any is missing."""
    notes = run.table("notes").reindex(columns=["code", "text"])
    reasons = list(notes.loc[notes["code"].isin(REASONS), "text"].map(shortened))
    if (forecasts := with_record(run)).empty:
        return reasons
    each = [of_population(row) for _, row in forecasts.iterrows()] if len(forecasts) <= most else []
    return [*each, *_of_total(run, forecasts), *_of_past_years(run, forecasts), *reasons]

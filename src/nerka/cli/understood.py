"""What `nerka check` prints."""

from collections.abc import Mapping

import pandas as pd

from nerka.cli.terminal import MOST_ROWS, plain_console, print_dropped, print_notes, print_table

_MOST_POPULATIONS = 400


def _escapement(counts: pd.DataFrame) -> pd.DataFrame:
    """By population, the years that have a count, and the counts that status will use."""
    counts = counts.dropna(subset="spawners")
    counts = counts[counts["population"].isin(counts["population"].unique()[:_MOST_POPULATIONS])]
    years = counts.groupby("population")["year"].agg(counts="size", first_year="min", last_year="max")
    used = counts[counts["assessed"]]
    text = pd.Series(
        [f"{year}: {x:,.10g}" for year, x in zip(used["year"], used["spawners"], strict=True)],
        used.index,
        object,
    )
    return years.assign(assessed_counts=text.groupby(used["population"]).agg("; ".join)).reset_index()


def show(tables: Mapping[str, pd.DataFrame]) -> None:
    """Print what `nerka check` understood."""
    console = plain_console()
    models = tables["models"]
    shown = {
        "Columns": tables.get("columns"),
        "Populations": tables.get("series"),
        "Habitat priors on Smax": tables["habitat_priors"].dropna(axis=1, how="all").round(2),
    }
    if (counts := tables.get("escapement")) is not None and len(counts):
        shown[f"Escapement, from {counts['table'].iloc[0]}"] = _escapement(counts)
    shown["Models to fit"] = models if models["variant"].nunique() > 1 else models.drop(columns="variant")
    for title, table in shown.items():
        if table is not None and len(table):
            console.print(title, style="bold")
            print_table(console, table.head(_MOST_POPULATIONS))
            console.print()
    print_dropped(console, dropped := tables["dropped"], "")
    if len(dropped):
        dropped = dropped.sort_values(
            "reason", key=lambda why: why.str.endswith("not selected"), kind="stable"
        )
        print_table(console, dropped.head(MOST_ROWS).dropna(axis=1, how="all").drop(columns="table"))
    if len(dropped) > MOST_ROWS:
        console.print("`nerka brood` writes the whole list to dropped.csv.")
    print_notes(console, tables["notes"])
    console.print("The config and its tables are ready to run.")

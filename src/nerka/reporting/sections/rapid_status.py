"""What the counts alone say: rapid status, and percentile benchmarks."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from nerka.biology.rapid_status import DEFICIENT
from nerka.biology.status import ZONES
from nerka.common.errors import listing
from nerka.figures.rapid_status import status_grid
from nerka.reporting.blocks import Block, Grid, Heading, Items, Section, Text, paged
from nerka.results.run import Run

ORDER = 20

LIMIT = "Rapid status is a screening result, and not a Wild Salmon Policy assessment."
_MOST_DRAWN, _MOST_LISTED = 240, 1000
_METHOD = (
    "Each year's status follows the decision tree of Pestal et al. (2023), from the counts up to that year. "
    "The tree tests the geometric mean of the last generation against 1,500 and 10,000 spawners, and against "
    "any benchmarks. Without benchmarks it uses the long-term trend and the recent change. An assessment "
    "also needs experts to review the data, and to weigh distribution, hatchery fish and local knowledge."
)
_RULES = (
    "A count of zero is taken as one fish in the generation average, and as 0.011 in the trends.",
    "Gaps are not filled. A generation average needs all of its years, and a trend at least half of its "
    "recent years. The long-term trend also needs 15 values.",
)
_HEADERS = {
    "population": "Population",
    "year": "Year",
    "status": "Rapid status",
    "confidence": "Confidence",
    "reason": "Reason",
    "generation_average": "Generation average",
    "long_term_trend": "Long-term trend (%)",
    "percent_change": "Change (%)",
    "lower": "Lower",
    "upper": "Upper",
    "benchmark_source": "Benchmarks from",
    "status_if_total": "If a whole escapement",
}


def _grid(rows: pd.DataFrame, headers: dict[str, str], caption: str, file: str) -> Grid:
    if len(rows) > _MOST_LISTED:
        caption += f" These are the first {_MOST_LISTED:,} rows: {file} has the rest."
    frame = rows[list(headers)].head(_MOST_LISTED).rename(columns=headers).dropna(axis=1, how="all")
    return Grid(frame, caption, {header: 0 for header in frame if header.endswith("(%)")})


def _who(latest: pd.DataFrame, which: pd.Series) -> str:
    return "every population" if which.all() and len(latest) > 1 else listing(latest.loc[which, "population"])


def _assumptions(latest: pd.DataFrame) -> Iterator[str]:
    if (unknown := latest["count_type"] == "assumed index").any():
        yield (
            f"With no count_type, the counts of {_who(latest, unknown)} are taken to be an index. The tests "
            "of 1,500 and 10,000 spawners are skipped, so a small population may look better than it is."
        )
    assumed = latest["generation_source"] == "assumed"
    for years in sorted(latest.loc[assumed, "generation"].unique()):
        who = _who(latest, assumed & (latest["generation"] == years))
        yield f"A generation of {years} years is assumed for {who}."
    if latest["upper"].notna().any():
        yield "The same benchmarks apply in every year. A model's are its medians, with no uncertainty."
    yield from _RULES


def _history(table: pd.DataFrame, latest: pd.DataFrame) -> list[Block]:
    judged = table[table["status"] != DEFICIENT]
    names = latest.loc[latest["population"].isin(judged["population"].unique()), "population"].tolist()
    caption = "Rapid status by return year. A taller mark has more confidence."
    if len(names) > _MOST_DRAWN:
        caption += f" These are the {_MOST_DRAWN} of worst status: see nerka.figures.plot_rapid_status."
    names = names[:_MOST_DRAWN]
    rows = table[table["population"].isin(names) & (table["year"] >= judged["year"].min())]
    return paged("rapid-status", partial(status_grid, rows), names, 80, caption)


def _percentiles(run: Run) -> Iterator[Block]:
    table = run.table("percentile_benchmarks")
    yield Heading("Percentile benchmarks")
    yield Text(
        "These are percentiles of past escapements. Clark et al. (2014) give an escapement goal range, and "
        "Holt et al. (2018) a lower and an upper benchmark. They describe the past, so a population that has "
        "long been depleted gets low ones. Use them only where they are advised. Status does not use them."
    )
    ends = zip(table["lower_percentile"], table["upper_percentile"], strict=True)
    table = table.assign(
        method=table["method"].str.capitalize(),
        percentiles=[f"{low:.0f}th to {high:.0f}th" for low, high in ends],
        reason=table["reason"].mask(table["advised"]),
        advised=table["advised"].map({True: "yes", False: "no"}),
    )
    headers = {name: name.capitalize() for name in ("population", "method", "percentiles", "lower", "upper")}
    headers |= {"advised": "Advised", "reason": "Why not", "n_years": "Years counted"}
    yield _grid(table, headers, "Percentile benchmarks, from all years.", "percentile_benchmarks.csv")


def build(run: Run) -> Section | None:
    """Each population's status in the year of its last count, worst first, and in every year before."""
    if "rapid_status" not in run.tables:
        return None
    table, order = run.table("rapid_status"), [*ZONES, DEFICIENT]
    latest = table.drop_duplicates("population", keep="last")
    latest = latest.sort_values("status", key=lambda column: column.map(order.index), kind="stable")
    blocks = [
        Text(_METHOD),
        _grid(latest, _HEADERS, "Rapid status in the year of the last count.", "rapid_status.csv"),
        *_history(table, latest),
        Heading("What rapid status assumes"),
        Items(list(_assumptions(latest))),
        *_percentiles(run),
    ]
    return Section("Rapid status", blocks, [LIMIT])

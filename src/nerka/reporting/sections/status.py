"""Red, amber or green, and what a population with no data can be expected to be like."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from nerka.analyses.new_population import new_population
from nerka.biology.status import ZONES
from nerka.common.errors import count, listing
from nerka.figures import status as figures
from nerka.figures.hyper import hyper_panels
from nerka.models.capabilities import Latent
from nerka.reporting.blocks import Block, Grid, Heading, Picture, Section, Text, paged
from nerka.results import answer
from nerka.results.assessment import leading_status
from nerka.results.fitted import model_in
from nerka.results.leading import leading_model
from nerka.results.run import Run
from nerka.results.stored import config_of

ORDER = 25

_MOST_PANELS = 72


def _findings(rows: pd.DataFrame) -> list[str]:
    over = rows.index[rows["p_overexploited"] > 0.5]
    return [f"More likely than not harvested above Umsy: {listing(over, 12)}."] if len(over) else []


def _method(run: Run, rows: pd.DataFrame, model: str) -> Text:
    options = config_of(run).status
    assessment = run.assessment
    averaging = answer.averaging(run, assessment)
    if options.by_generation and (rows["last_year"] - rows["first_year"] >= rows["n_years"]).any():
        averaging += (
            " Years with no count are left out, and a line of pink salmon takes its last three counts."
        )
    if (assessment["mean"] == "geometric").any():
        averaging += " A geometric mean takes a count of zero as one fish."
    productivity = listing(rows["productivity"].dropna().unique()) or "long-run"
    exact = model not in run.models or not isinstance(model_in(run, model), Latent)
    counts = "but none from the counts" if exact else "and that of the estimated spawners"
    return Text(
        f"{averaging} That mean is set against each "
        f"posterior draw's benchmarks, at {productivity} productivity. It is red below "
        f"{figures.NAMES[options.lower]}, green from {figures.NAMES[options.upper]} up, and amber between; "
        "a draw with no surplus is red. A population is overexploited when its mean exploitation rate is "
        f"above Umsy. The chances carry the uncertainty of the benchmarks, {counts}."
    )


def _cautions(run: Run) -> pd.Series:
    return run.assessment.set_index("population")["cautions"]


def _table(run: Run, rows: pd.DataFrame, model: str) -> Grid:
    predicted = rows["basis"].map({"predicted": "predicted, with no brood data"})
    remarks = ["; ".join(filter(pd.notna, pair)) for pair in zip(predicted, rows["reason"], strict=True)]
    headers = {
        "status": "Status",
        "n_years": "Years counted",
        "spawners": "Mean spawners",
        **{end: figures.limit_name(run, rows, end) for end in ("lower", "upper")},
        **{f"p_{zone}": f"P({zone})" for zone in ZONES},
        "s_over_smsy": "S/Smsy",
        "exploitation_rate": "Mean harvest rate",
        "umsy": "Umsy",
        "p_overexploited": "P(above Umsy)",
    }
    frame = rows[list(headers)].rename(columns=headers).assign(Remark=[remark or None for remark in remarks])
    frame.insert(1, "Cautions", _cautions(run))
    frame = frame.dropna(axis=1, how="all").rename_axis("Population").reset_index()
    decimals = {header: 2 for header in frame if header.startswith(("P(", "S/"))}
    return Grid(frame, f"Status under {model}, with median benchmarks. status.csv has every model.", decimals)


def _agreement(run: Run) -> Iterator[Block]:
    zones = (
        run.table("status").dropna(subset="p_red").pivot(index="population", columns="model", values="status")
    )
    zones = zones[[model for model in run.posteriors if model in zones]]
    if len(differ := zones[zones.nunique(axis=1) > 1]):
        caption = f"The most likely status depends on the model in {count(len(differ), 'population')}."
        yield Grid(differ.assign(Cautions=_cautions(run)).rename_axis("Population").reset_index(), caption)


def _pictures(run: Run, model: str) -> Iterator[Block]:
    rows = figures.status_of(run, model)
    assessed = rows.dropna(subset="p_red").sort_values("s_over_smsy", ascending=False)
    caption = (
        "Mean spawners over Smsy, with the median and 95% interval of Smsy; and the chance of each status."
    )
    if len(assessed) > 1:
        yield from paged("status", partial(figures.status_panels, run, model), assessed.index, 55, caption)
    if assessed["exploitation_rate"].count() > 1:
        yield Picture(
            "status-quadrants",
            partial(figures.plot_status_quadrants, run, model),
            "Harvest and abundance in the assessed years over their benchmarks, with 95% intervals.",
        )
    years = run.table("status_counts").groupby("population").count().reindex(rows.index, fill_value=0)
    names = rows.index[(years["exploitation_rate"] > 0) & rows["umsy"].notna()][:_MOST_PANELS]
    caption = (
        "The exploitation rate by return year. Lines are the medians of Umsy, and bands their 95% intervals."
    )
    yield from paged("exploitation", partial(figures.plot_exploitation, run, model), names, 24, caption)
    if ((years["exploitation_rate"] > 0) & rows["umsy"].notna()).sum() > 1:
        yield Picture(
            "harvest-record",
            partial(figures.plot_harvest_record, run, model),
            "The mean exploitation rate, with the range of 95% of years, against Umsy and its 95% interval. "
            "Populations above the dashed line have been harvested harder than Umsy.",
        )


def _unsampled(run: Run) -> Iterator[Block]:
    if (hyper := new_population(run)) is None:
        return
    a, rate = (
        "{1:.2f} (95% interval {0:.2f} to {2:.2f})".format(*np.quantile(x, [0.025, 0.5, 0.975]))
        for x in (hyper.sample, hyper.umsy(hyper.sample))
    )
    yield Heading("Populations with no brood data")
    yield Text(
        f"Under {hyper.model}, one more population like these, of unknown region, would have a productivity "
        f"(ln α) of {a} and a Umsy of {rate}."
    )
    yield Picture(
        "hyper-distribution",
        partial(hyper_panels, run, hyper.model),
        f"The hyper-distribution of productivity under {hyper.model}, and the Umsy of its median curves.",
    )


def build(run: Run) -> Section | None:
    """The leading model's status. A run with no counts still shows its hyper-distribution."""
    unsampled = list(_unsampled(run)) if run.table("brood")["population"].nunique() > 1 else []
    if "status" not in run.tables or not run.models:
        return Section("Populations with no brood data", unsampled[1:]) if unsampled else None
    model = leading_model(run)
    rows = leading_status(run)
    blocks = [_method(run, rows, model), _table(run, rows, model), *_agreement(run), *_pictures(run, model)]
    return Section("Status", [*blocks, *unsampled], _findings(rows))

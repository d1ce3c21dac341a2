"""Rapid status of every population in every year: rapid_status.csv."""

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.biology import rapid_status as rules
from nerka.common.arrays import Floats
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs
from nerka.inputs.counts import assessed_counts, given_benchmarks
from nerka.inputs.females import given_shares, sign_of_females
from nerka.inputs.maturity import GENERATION
from nerka.inputs.series import Series, yearly_series
from nerka.results.assessment import leading_status


def _note(
    series: Series, which: "pd.Series | rules.Flags", code: str, text: str, warn: bool = False
) -> list[Note]:
    """A note on these populations, if there are any. Their names take the place of WHO."""
    if not len(names := series.settings.index[which]):
        return []
    who = "every population" if len(names) == len(series.settings) > 1 else listing(names)
    fields = {"populations": list(names)}
    return [Note("warning" if warn else "info", "status", text.replace("WHO", who), code=code, fields=fields)]


def _spawner_shares(series: Series, inputs: Inputs) -> Floats:
    """The share of all spawners that the counts are. NaN for effective females of unknown share."""
    counted_in = ["escapement"] if "escapement" in inputs.dataset.tables else ["brood", "runs"]
    if not sign_of_females(inputs.dataset, inputs.config, counted_in):
        return np.ones(len(series.settings))
    return given_shares(inputs.config, series.settings.index)


def prepare(inputs: Inputs) -> Series | None:
    """The counts. Say what is assumed of them."""
    if (series := yearly_series(inputs.dataset, inputs.config)) is None:
        return None
    line = ~series.due.all(axis=1)
    kind = series.setting("count_type")
    given = given_benchmarks(inputs.dataset).reindex(series.settings.index)
    partly = series.setting("lower_benchmark").notna() | series.setting("upper_benchmark").notna()
    inputs.outputs.notes += [
        *_note(
            series,
            (series.settings["generation_source"] == "assumed") & ~line,
            "generation_assumed",
            f"Rapid status assumes a generation of {GENERATION} years for WHO. To change that, give "
            "generation in the populations table.",
        ),
        *_note(
            series,
            line,
            "pink_line",
            "Rapid status treats WHO as a line of pink salmon, with spawners in only odd or only even years, "
            "and leaves out the years between. If that is wrong, give generation in the populations table.",
        ),
        *_note(
            series,
            kind.isna(),
            "index_assumed",
            "Rapid status assumes that the counts of WHO are an index, and so skips the tests of 1,500 and "
            "10,000 spawners. For whole escapements, set count_type to total in the populations table.",
        ),
        *_note(
            series,
            (kind == "total") & np.isnan(_spawner_shares(series, inputs)),
            "abundance_tests_skipped",
            "Rapid status skips the tests of 1,500 and 10,000 spawners for WHO, since the counts are "
            "effective females. Give capacity.effective_female_share and brood_counts to convert them.",
            warn=True,
        ),
        *_note(
            series,
            partly & given.isna().any(axis=1),
            "one_benchmark_given",
            "Status needs both lower_benchmark and an upper_benchmark above zero, and one is lacking for "
            "WHO. A fitted model supplies it. Without a model, rapid status uses neither.",
            warn=True,
        ),
    ]
    return series


def _benchmarks(series: Series, inputs: Inputs, results: Results, notes: list[Note]) -> pd.DataFrame:
    """lower, upper and source: the user's, else the leading model's medians where they can be trusted.

    Recent productivity never lowers a benchmark, so that it never improves a status.
    """
    given = given_benchmarks(inputs.dataset).reindex(series.settings.index)
    chosen = given.where(given.notna().all(axis=1), axis=0)
    chosen["source"] = pd.Series("given", chosen.index, object).where(chosen["upper"].notna())
    if not results.run.models or not (counts := assessed_counts(inputs.dataset, inputs.config)):
        return chosen
    rows = leading_status(results.run).reindex(chosen.index)
    medians = pd.DataFrame(
        {end: rows.filter([end, f"long_run_{end}"]).max(axis=1) for end in ("lower", "upper")}
    )
    wanted = chosen["upper"].isna() & medians.notna().all(axis=1)
    objections = {
        "they cannot be trusted": rows["withheld"].notna(),
        "its median curve has no surplus": (medians <= 0).any(axis=1),
        "the counts may not be of the same fish as its spawners": chosen.index.isin(counts.other_fish.index),
    }
    for why, which in objections.items():
        text = f"Rapid status does not use the model's benchmarks for WHO, since {why}."
        notes += _note(series, wanted & which, "model_benchmarks_unused", text)
        wanted &= ~which
    return chosen.mask(wanted, medians.assign(source=rows["model"]), axis=0)


def _words(nodes: np.ndarray, field: str) -> pd.Series:
    words = np.full(max(rules.NODES) + 1, None, dtype=object)
    words[list(rules.NODES)] = [getattr(node, field) or None for node in rules.NODES.values()]
    return pd.Series(words[nodes], dtype=object)


def compute(series: Series, inputs: Inputs, results: Results) -> Outputs:
    """A row for each year, from the first of the table to the population's last count."""
    outputs = Outputs()
    settings = series.settings
    due = series.due
    counts = series.columns["spawners"]
    for_trends = series.columns["trend_spawners"]
    for_trends = np.where(np.isnan(for_trends).all(axis=1, keepdims=True), counts, for_trends)
    generation = settings[["generation"]].to_numpy(int)
    span = series.setting("trend_years").fillna(3 * settings["generation"]).to_numpy(int)[:, None]
    smooth_trend, smooth_change = (
        (series.setting(name) == 1).to_numpy()[:, None] for name in ("smooth_long_trend", "smooth_change")
    )
    average = rules.generation_average(counts, generation, due)
    trend = rules.long_term_trend(for_trends, generation, due, smooth_trend)
    change = rules.percent_change(for_trends, generation, due, smooth_change, span)

    benchmarks = _benchmarks(series, inputs, results, outputs.notes)
    kind = series.setting("count_type")
    lower, upper = (benchmarks[[end]].to_numpy(float) for end in ("lower", "upper"))
    whole = np.round(average / _spawner_shares(series, inputs)[:, None], 6)
    nodes, if_total = (
        rules.decide(average, trend, change, lower, upper, np.where(total.to_numpy()[:, None], whole, np.nan))
        for total in (kind == "total", kind != "index")
    )
    shown = due & np.logical_or.accumulate(~np.isnan(counts[:, ::-1]), axis=1)[:, ::-1]
    row, column = np.nonzero(shown)
    status, otherwise = _words(nodes[shown], "status"), _words(if_total[shown], "status")
    table = pd.DataFrame(
        {
            "population": settings.index.to_numpy()[row],
            "year": series.years[column],
            "spawners": counts[shown],
            "generation_average": average[shown],
            "long_term_trend": trend[shown],
            "percent_change": change[shown],
            "status": status,
            "node": pd.Series(nodes[shown], dtype="Int64").mask(nodes[shown] == 0),
            "confidence": _words(nodes[shown], "confidence"),
            "reason": _words(nodes[shown], "reason"),
            "status_if_total": otherwise.where(otherwise != status),
            "lower": lower[row, 0],
            "upper": upper[row, 0],
            "benchmark_source": benchmarks["source"].to_numpy()[row],
            "generation": generation[row, 0],
            "generation_source": settings["generation_source"].to_numpy()[row],
            "count_type": kind.astype(object).where(kind.notna(), "assumed index").to_numpy()[row],
        }
    )
    latest = table[table["year"] <= series.last_assessed].drop_duplicates("population", keep="last")
    latest = latest.set_index("population").reindex(settings.index)
    outputs.notes += _note(
        series,
        (latest["status_if_total"] == "red").to_numpy(),
        "red_if_total",
        "If the counts are whole escapements, the rapid status of WHO is red. Give count_type in the "
        "populations table, as total or index.",
        warn=True,
    )
    testable = latest["upper"].notna() | (latest["count_type"] == "total")
    skipped = latest["generation_average"].isna() & testable
    outputs.notes += _note(
        series,
        (skipped & latest["status"].isin(["amber", "green"])).to_numpy(),
        "rapid_status_from_trends",
        "The rapid status of WHO rests on trends alone, since the last generation lacks a count. It "
        "may be better than abundance would give: compare the years before the gap.",
        warn=True,
    )
    outputs.tables["rapid_status"] = table
    return outputs


ANALYSIS = Analysis(Stage.ASSESS, prepare, compute, needs=("counts",), posterior=False)

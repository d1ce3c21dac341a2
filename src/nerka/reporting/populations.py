"""Each population's page: its answer, cautions, charts and results under every model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from nerka.analyses.view import View
from nerka.biology.status import ZONES
from nerka.common.errors import count, shortened
from nerka.common.numbers import percent
from nerka.figures import panel
from nerka.figures.chart import Chart
from nerka.figures.escapement import escapement_chart
from nerka.figures.overview import regions
from nerka.figures.rapid_status import metrics_chart, trends_chart
from nerka.reporting import summary
from nerka.reporting.formats import Cell, Table
from nerka.results import answer
from nerka.results.assessment import cautions_of
from nerka.results.by_model import by_model
from nerka.results.goal_review import given_goals, reviews
from nerka.results.leading import ranked_models, worth_saying
from nerka.results.reported import reported_assessment
from nerka.results.run import Run
from nerka.results.stored import config_of

MOST_PAGES = 400


@dataclass(frozen=True)
class Page:
    """`remarks` each have a phrase in bold, and a sentence. `checks` are the smaller charts."""

    name: str
    source: str
    sentence: str
    estimates: dict[str, Cell]
    remarks: list[tuple[str, str]]
    charts: list[Chart]
    models: Table | None
    checks: list[Chart]


class Pages:
    """Reads each table and posterior once, for all the pages."""

    def __init__(self, run: Run) -> None:
        self.run, self.config = run, config_of(run)
        self._views: dict[str, View] = {}
        self._groups: dict[str, dict[str, pd.DataFrame]] = {}
        self._by_model: dict[str, list[dict[str, Any]]] = {}
        for row in by_model(run).to_dict("records") if run.models else ():
            self._by_model.setdefault(row["population"], []).append(row)
        self._groups["notes"] = dict(iter(worth_saying(run).groupby("population")))
        self._reviews = reviews(run, run.assessment)
        self._goals = given_goals(run)
        self._groups["cautions"] = dict(iter(cautions_of(run).groupby("population")))

    def _view(self, model: str) -> View:
        if model not in self._views:
            self._views[model] = View(self.run, model)
        return self._views[model]

    def _rows(self, table: str, name: str) -> pd.DataFrame | None:
        if table not in self._groups:
            self._groups[table] = (
                dict(iter(self.run.table(table).groupby("population"))) if table in self.run.tables else {}
            )
        return self._groups[table].get(name)

    @cached_property
    def _regions(self) -> pd.Series:
        return regions(self.run)

    @cached_property
    def _informed(self) -> View | None:
        """The best model with habitat priors."""
        views = map(self._view, ranked_models(self.run))
        return next((view for view in views if any(prior.habitat for prior in view.priors.values())), None)

    def _remarks(self, row: pd.Series) -> Iterator[tuple[str, str]]:
        name = row["population"]
        if pd.notna(row["reason"]) and row["status"] in ZONES:
            yield row["status"], f"{answer.capitalised(row['reason'])}."
        findings = []
        if (explained := self._rows("cautions", name)) is not None:
            findings = list(explained["finding"])
            yield from ((x.caution, f"{x.finding} {x.advice}") for x in explained.itertuples())
        yield from (("another view", text) for text in answer.second_opinions(row) if text not in findings)
        if row["status"] in ZONES and row["rapid_status"] == row["status"]:
            yield "rapid status agrees", f"{answer.capitalised(row['rapid_reason'])}, in {row['rapid_year']}."
        if (notes := self._rows("notes", name)) is not None:
            for text in notes["text"]:
                if not text.startswith("Variant ") and not any(finding in text for finding in findings):
                    yield "warning", shortened(text)
        if name in self._reviews:
            yield "your goal", self._reviews[name]

    def _models(self, name: str, leading: str) -> Table | None:
        if not (rows := self._by_model.get(name)) or len(self.run.models) < 2:
            return None
        lines = [
            {
                "Model": Cell(row["model"], detail="leads" if row["model"] == leading else ""),
                "Status": summary.status_cell(row) if pd.notna(row["status"]) else Cell(""),
                **{label: summary.benchmark_cell(row, key) for key, label in answer.BENCHMARKS.items()},
                "Weight": Cell("")
                if math.isnan(row["weight"])
                else Cell(percent(row["weight"]), row["weight"]),
            }
            for row in rows
        ]
        headers = [header for header in lines[0] if any(line[header].text for line in lines)]
        caption = "Medians with 95% intervals, and the weight in “stacked”. The cautions above apply."
        return Table(
            headers, [x != "Model" for x in headers], [[line[x] for x in headers] for line in lines], caption
        )

    def _limit(self, row: pd.Series, end: str) -> str:
        """The name of the "lower" or "upper" benchmark."""
        name = summary.LIMITS[getattr(self.config.status, end)]
        return {"given": f"Given {end} benchmark", "long-run": f"{name}, long-run"}.get(
            row[f"{end}_source"], name
        )

    def page(self, row: pd.Series) -> Page:
        """From a row of the assessment."""
        name = row["population"]
        cells = summary.cells(row)
        about = [self._regions.get(name, "")]
        charts = []
        checks = []
        counts = self._rows("status_counts", name)
        rapid = self._rows("rapid_status", name)
        given_goal = self._goals.get(name, ())
        has_metrics = rapid is not None and pd.isna(row["model"])
        if rapid is not None and has_metrics:
            charts.append(metrics_chart(rapid))
        if counts is not None and counts["spawners"].notna().any() and (given_goal or not has_metrics):
            limits = self._limit(row, "lower"), self._limit(row, "upper")
            series = _with_broods(counts, self._rows("brood", name))
            charts.append(escapement_chart(series, rapid, row, limits, given_goal))
        if pd.notna(row["model"]):
            view, chosen = self._view(row["model"]), self.config.report.overlay
            overlay = self._view(chosen) if chosen in self.run.posteriors and chosen != view.model else None
            years = view.problem.years[view.rows.get(name, [])]
            about += [
                f"{count(len(years), 'brood')}, {years[0]} to {years[-1]}" if len(years) else "no brood data",
                f"from {view.model}",
            ]
            if panel.has_capacity(view.draws[name]):
                goal = row["goal_low"], row["goal_high"]
                charts = [
                    panel.curve(view, name, overlay),
                    *charts,
                    panel.yield_profile(view, name, given_goal, goal),
                ]
            checks = panel.checks(view, name, self._informed)
        if rapid is not None and (trends := trends_chart(rapid)):
            charts.append(trends)
        source = " · ".join(filter(None, about))
        return Page(
            name,
            source,
            row["sentence"] if pd.notna(row["first_year"]) else "",
            {label: cell for label, cell in cells.items() if cell.text},
            [(answer.capitalised(phrase), text) for phrase, text in self._remarks(row)],
            charts,
            self._models(name, row["model"]),
            checks,
        )


def _with_broods(counts: pd.DataFrame, broods: pd.DataFrame | None) -> pd.Series:
    """Spawners by year. The fitted broods' stand before the first count, to show the whole history."""
    series = pd.Series(counts["spawners"].to_numpy(float), counts["year"].to_numpy()).dropna()
    if broods is None:
        return series
    earlier = pd.Series(broods["spawners"].to_numpy(float), broods["brood_year"].to_numpy())
    return pd.concat([earlier[earlier.index < series.index.min()], series])


def pages(run: Run) -> list[Page]:
    """In order of name. Of very many populations, the worst."""
    table = reported_assessment(run)
    rows = answer.worst_first(table).head(MOST_PAGES).sort_index()
    maker = Pages(run)
    return [maker.page(row) for _, row in rows.iterrows()]

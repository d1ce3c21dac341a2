"""Each population's page: its answer, cautions, charts and results under every model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from nerka.analyses.view import View
from nerka.biology.status import ZONES
from nerka.common.errors import count, listing, shortened
from nerka.common.numbers import percent, significant
from nerka.figures import panel
from nerka.figures.chart import Chart
from nerka.figures.escapement import escapement_chart
from nerka.figures.overview import regions
from nerka.figures.rapid_status import metrics_chart, trends_chart
from nerka.reporting import summary
from nerka.reporting.formats import Cell, Table
from nerka.results import answer, cautions
from nerka.results.by_model import by_model
from nerka.results.leading import ranked_models, worth_saying
from nerka.results.run import Run
from nerka.results.stored import config_of

MOST_PAGES = 400


@dataclass(frozen=True)
class Page:
    """`remarks` each have a phrase in bold, and a sentence. `checks` are the smaller charts."""

    name: str
    source: str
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
        if pd.notna(row["reason"]) and pd.notna(row["model"]) and pd.notna(row["first_year"]):
            yield row["status"], f"{row['reason'][0].upper()}{row['reason'][1:]}."
        for phrase in cautions.split(row["cautions"]):
            text = cautions.TESTS[phrase]
            if phrase == "status depends on the model" and (rows := self._by_model.get(name)):
                others = {k: [x["model"] for x in rows if x["status"] == k] for k in sorted(ZONES)}
                said = [f"{k} under {listing(x)}" for k, x in others.items() if x and k != row["status"]]
                text = f"It is {'; and '.join(said)}."
            if phrase == "old counts":
                text = f"The last count is from {row['last_count_year']}."
            if (
                phrase == "prior conflicts with the data"
                and (checks := self._rows("capacity_checks", name)) is not None
            ):
                first = checks.dropna(subset="conflict").iloc[0]
                smax = significant(first["prior_smax"])
                text = f"The habitat estimate of Smax is {smax} spawners, and the {first['conflict']}."
            yield phrase, text
        if (rapid := self._rows("rapid_status", name)) is not None and pd.notna(row["rapid_year"]):
            why = rapid["reason"][rapid["year"] == row["rapid_year"]].item()
            yield f"rapid status in {row['rapid_year']}", f"{why[0].upper()}{why[1:].rstrip('.')}."
        if (notes := self._rows("notes", name)) is not None:
            yield from (
                ("warning", shortened(text)) for text in notes["text"] if not text.startswith("Variant ")
            )
        if (goal := self._rows("goal_chances", name)) is not None:
            for end in goal[goal["model"] == row["model"]].to_dict("records"):
                yield f"your goal's {end['end'].removeprefix('goal_')} end", _chances(end)

    def _models(self, name: str, leading: str) -> Table | None:
        if not (rows := self._by_model.get(name)) or len(self.run.models) < 2:
            return None
        lines = [
            {
                "Model": Cell(row["model"], detail="leads" * (row["model"] == leading)),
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

    def page(self, row: pd.Series) -> Page:
        """From a row of the assessment."""
        name, estimates = row["population"], {k: cell for k, cell in summary.cells(row).items() if cell.text}
        about, charts, checks = [self._regions.get(name, "")], [], []
        counts, rapid = self._rows("status_counts", name), self._rows("rapid_status", name)
        if rapid is not None and pd.isna(row["model"]):
            charts.append(metrics_chart(rapid))
        elif counts is not None and counts["spawners"].notna().any():
            limits = summary.LIMITS[self.config.status.lower], summary.LIMITS[self.config.status.upper]
            charts.append(
                escapement_chart(_with_broods(counts, self._rows("brood", name)), rapid, row, limits)
            )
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
                charts = [panel.curve(view, name, overlay), *charts, panel.yield_profile(view, name, goal)]
            checks = panel.checks(view, name, self._informed)
        if rapid is not None and (trends := trends_chart(rapid)):
            charts.append(trends)
        source = " · ".join(filter(None, about))
        return Page(
            name,
            source,
            estimates,
            list(self._remarks(row)),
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


def _chances(end: dict[str, Any]) -> str:
    return (
        f"At {significant(end['spawners'])} spawners, the chance of at least 80% of maximum sustained yield "
        f"is {percent(end['p_80'])}; of less, through too few spawners, {percent(end['p_overfishing_80'])}; "
        f"and of 80% of the greatest recruitment, {percent(end['p_recruitment_80'])}."
    )


def pages(run: Run) -> list[Page]:
    """In order of name. Of very many populations, the worst."""
    table = run.assessment
    rows = answer.worst_first(table).head(MOST_PAGES).sort_index()
    maker = Pages(run)
    return [maker.page(row) for _, row in rows.iterrows()]

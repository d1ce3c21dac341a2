"""The table of populations, and each one's panel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nerka.analyses import fit_checks
from nerka.analyses.view import View
from nerka.biology import capacity_evidence
from nerka.common.errors import count
from nerka.common.numbers import MISSING, fixed, percent, significant
from nerka.figures import panel
from nerka.figures.chart import Chart
from nerka.figures.overview import regions
from nerka.reporting.formats import Cell, Table
from nerka.results.leading import ranked_models
from nerka.results.run import Run

QUANTITIES = {
    "sgen1": "Sgen (fish)",
    "smsy": "Smsy (fish)",
    "smax": "Smax (fish)",
    "umsy": "Umsy",
    "alpha": "α (R/S)",
}
_ZONES = ("red", "amber", "green")


@dataclass(frozen=True)
class Remark:
    """`flag` is a word or two for the table, and `text` the sentence for the panel."""

    flag: str
    text: str


@dataclass(frozen=True)
class Panel:
    """`estimates` are in the order of QUANTITIES."""

    name: str
    region: str
    broods: int
    source: str
    estimates: list[Cell]
    status: Cell | None
    remarks: list[Remark]
    charts: list[Chart]


def _estimate(row: dict[str, float] | None, quantity: str) -> Cell:
    if row is None or math.isnan(row["q50"]):
        return Cell(MISSING)
    show = percent if quantity == "umsy" else significant
    return Cell(show(row["q50"]), row["q50"], f"{show(row['q2.5'])}–{show(row['q97.5'])}")


def _records(run: Run, table: str) -> Iterator[Any]:
    """The rows of a table by model, best model first. A run from `nerka fit` lacks most tables."""
    if table in run.tables:
        frame = run.table(table)
        for model in ranked_models(run):
            yield from frame[frame["model"] == model].itertuples()


def _unidentified(row: Any) -> Remark:
    if row.density_dependence:
        why = f"the 95% interval of Smax spans more than a factor of {capacity_evidence.WIDEST}"
    else:
        why = "they are too few, or show no clear fall in recruits per spawner as spawners rise"
    prior = "the priors" if pd.isna(row.prior_smax) else "the habitat prior"
    text = f"Capacity is not identified by this population's data: {why}. "
    return Remark(
        "capacity not identified", f"{text}Under {row.model}, the benchmarks in fish depend on {prior}."
    )


def _conflict(row: Any) -> Remark:
    p = "< 0.001" if row.conflict_p < 0.001 else f"= {row.conflict_p:.3f}"
    return Remark(
        "prior conflict",
        f"The habitat prior of {row.model}, centred on {significant(row.prior_smax)} spawners, conflicts "
        f"with the data: the {row.conflict} (p {p}).",
    )


def _remarks(view: View) -> Iterator[tuple[str, Remark]]:
    judged = set()
    for row in _records(view.run, "capacity_checks"):
        if row.model == view.fitted and not row.identified:
            yield row.population, _unidentified(row)
        if pd.notna(row.prior_smax) and row.population not in judged:
            judged.add(row.population)
            if pd.notna(row.conflict):
                yield row.population, _conflict(row)
    if "residual_trends" in view.run.tables:
        patterns = view.checked.table("residual_trends")
        for row in patterns[fit_checks.trending(patterns)].itertuples():
            way = "fall" if row.trend < 0 else "rise"
            text = f"Residuals {way} by {abs(10 * row.trend):.2f} a decade: productivity may have changed."
            yield row.population, Remark(f"residuals {way}", text)
        for row in patterns[fit_checks.autocorrelated(patterns)].itertuples():
            text = f"Residuals of consecutive broods are correlated ({fixed(row.lag1)})."
            yield row.population, Remark("autocorrelated", text)
    for row in view.run.table("notes").dropna(subset="population").itertuples():
        # The capacity checks are given above, and a variant's notes are about other fits.
        own = "capacity_checks.csv" in row.text or row.text.startswith("Variant ")
        if (
            row.level == "warning"
            and not own
            and (pd.isna(row.model) or row.model in {view.model, view.fitted})
        ):
            yield row.population, Remark(f"{row.topic} warning", row.text)


def _statuses(view: View) -> dict[str, Cell]:
    """The likeliest zone of each assessed population, which sorts from surely red to surely green."""
    if "status" not in view.run.tables:
        return {}
    found = {}
    for row in view.table("status").dropna(subset="p_red").to_dict("records"):
        zone = max(_ZONES, key=lambda zone: row[f"p_{zone}"])
        order, chance = row["p_green"] - row["p_red"], row[f"p_{zone}"]
        words = ">99%" if chance > 0.99 else percent(chance)
        found[row["population"]] = Cell(zone.capitalize(), order, f"{words} chance", zone=zone)
    return found


def _views(lead: View) -> dict[str, View]:
    """Who speaks for each population: the lead, or else the best model that predicts it."""
    views = dict.fromkeys(lead.draws, lead)
    predicted = lead.run.summary.query("basis == 'predicted'").dropna(subset="population")
    for model in ranked_models(lead.run):
        if names := [
            name for name in predicted.loc[predicted["model"] == model, "population"] if name not in views
        ]:
            views |= dict.fromkeys(names, View(lead.run, model))
    return views


def _informed(lead: View) -> View | None:
    """The best model with habitat priors, when the one that is checked has none."""
    for model in ranked_models(lead.run):
        view = View(lead.run, model)
        if any(prior.habitat for prior in view.priors.values()):
            return None if model == lead.fitted else view
    return None


def panels(lead: View) -> Iterator[Panel]:
    """A panel for each fitted population, then for each predicted one."""
    run, chosen = lead.run, lead.config.report.overlay
    overlay = View(run, chosen) if chosen in run.posteriors and chosen != lead.model else None
    informed = _informed(lead)
    where, statuses = regions(run), _statuses(lead)
    remarks: dict[str, dict[Remark, None]] = {}
    for name, remark in _remarks(lead):
        remarks.setdefault(name, {})[remark] = None
    summaries: dict[str, dict[tuple[str, str], dict[str, float]]] = {}
    for name, view in _views(lead).items():
        if view.model not in summaries:
            summaries[view.model] = view.summary[["q2.5", "q50", "q97.5"]].to_dict("index")
        years = lead.problem.rows["brood_year"].to_numpy()[lead.rows.get(name, [])]
        said = list(remarks.get(name, ()))
        if years.size:
            span = f"{years[0]}" if years.size == 1 else f"{years[0]} to {years[-1]}"
            source = f"{count(years.size, 'brood year')}, {span}"
        else:
            source = "no brood data"
            text = f"{view.model} predicts these values from the other populations and any habitat prior."
            said.insert(0, Remark("predicted", text))
        estimates = [_estimate(summaries[view.model].get((name, key)), key) for key in QUANTITIES]
        charts = panel.charts(view, name, overlay, informed)
        yield Panel(
            name, where.get(name, ""), years.size, source, estimates, statuses.get(name), said, charts
        )


def table(found: list[Panel], anchors: list[str], model: str) -> Table:
    """One row a population, which links to its panel."""
    columns = {
        "Population": [Cell(p.name, link=anchor) for p, anchor in zip(found, anchors, strict=True)],
        "Region": [Cell(p.region) for p in found],
        "Broods": [Cell(str(p.broods), p.broods) for p in found],
        **{header: [p.estimates[i] for p in found] for i, header in enumerate(QUANTITIES.values())},
        "Status": [p.status or Cell("") for p in found],
        "Cautions": [Cell("; ".join(dict.fromkeys(r.flag for r in p.remarks))) for p in found],
    }
    columns = {header: cells for header, cells in columns.items() if any(cell.text for cell in cells)}
    return Table(
        list(columns),
        [header not in {"Population", "Region", "Cautions"} for header in columns],
        [list(row) for row in zip(*columns.values(), strict=True)],
        f"Posterior medians from {model}, with 95% credible intervals below them.",
    )

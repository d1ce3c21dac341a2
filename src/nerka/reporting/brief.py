"""brief.docx, for a council or a board. Its first page needs no knowledge of stock assessment."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from nerka.analyses.view import View
from nerka.biology.status import ZONES
from nerka.common.errors import InputError, count, listing, shortened
from nerka.common.numbers import chance
from nerka.figures import panel
from nerka.figures.counts import TINTS, counts_figure
from nerka.figures.drawing import to_figure
from nerka.models import model_of
from nerka.models.capabilities import Latent, Pooled
from nerka.reporting import summary, word
from nerka.reporting.sections import retrospective
from nerka.results import answer, cautions, forecast, harvest_advice
from nerka.results.assessment import cautions_of
from nerka.results.goal_review import given_goals, reviews
from nerka.results.parameters import as_text, parameters
from nerka.results.reported import only_reported, reported_assessment, reported_warnings
from nerka.results.run import Run
from nerka.results.sentence import years
from nerka.results.stored import config_of, problem_of

_COLUMNS = {"Population": 1.15, "How it stands": 3.25, "Spawners counted each year": 2.7}  # inches
_MOST_PROFILES = 3
_MOST_WARNINGS = 8
_PLAIN_CAUTIONS = {
    "may not replace itself": "It may be shrinking even without fishing.",
    "counting method changed": "The way of counting changed, so the colour may be wrong.",
    "later counts are lower": "Far fewer fish come to spawn than its past would suggest.",
    "one count decides": "One unusual count decides the colour.",
    "harvest above Umsy": "Fishing has probably been too heavy.",
    "steep decline": "Its numbers have fallen steeply.",
    "productivity has fallen": "Each spawner leaves fewer fish than it used to.",
}
"""The cautions that belong on the first page, which shows the gravest."""
_OF_FORECASTS = (
    "The run is all the fish that come back, before any are caught. It should fall within the interval in 8 "
    "years out of 10. The last column is how far off the same method was in past years."
)
_PLACE_FOR_KNOWLEDGE = (
    "[Write here what fishers, guardians, Elders and others who know these waters have seen: changes in the "
    "river or lake, the timing and condition of the fish, and years when the count seemed wrong. Say where "
    "that agrees with the colours, and where it does not. None of it is in the numbers of this brief.]"
)


class _Brief:
    """Each public method adds one part to the document."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.config = config_of(run)
        self.table = answer.worst_first(reported_assessment(run))
        self.views = {model: View(run, model) for model in self.table["model"].dropna().unique()}
        self.goals = given_goals(run)
        self.warnings = reported_warnings(run)
        self.document = word.Document(f"Status of {summary.subject(run)}")

    def _age_of_data(self, row: pd.Series, counts: pd.Series) -> Iterator[str]:
        if len(counts):
            ago = (self.config.as_of or summary.finished(self.run).year) - counts.index.max()
            yield f"The last count is from {counts.index.max()}{f', {ago} years ago' if ago > 1 else ''}."
        if pd.isna(row["model"]) or row[["lower_source", "upper_source"]].eq("given").all():
            return
        view = self.views[row["model"]]
        if len(broods := view.problem.years[view.rows.get(row["population"], [])]):
            yield f"The benchmarks rest on fish that spawned in {years(broods.min(), broods.max())}."
        elif pd.notna(row["lower"]):
            yield "The benchmarks are only predicted, from other populations."

    def _name_and_colour(self, cell: Any, row: pd.Series) -> None:
        colour = row["status"]
        word.shade(cell, TINTS.get(colour, "#FFFFFF"))
        word.write(cell.paragraphs[0], row["population"], 10, bold=True)
        word.write(cell.add_paragraph(style="Table Text"), colour.capitalize(), 10)
        if colour in ZONES and not row[["lower_source", "upper_source"]].eq("given").all():
            word.write(cell.add_paragraph(style="Table Text"), f"Chance: {chance(row[f'p_{colour}'])}", 8)

    def standing(self) -> None:
        """Each population's colour, sentence and counts, and how old its data are."""
        document = self.document
        day = summary.finished(self.run)
        tally = answer.headline(self.table) if len(self.table) > 1 else ""
        document.text(" ".join(filter(None, [f"{day.day} {day:%B %Y}.", answer.known_by(self.run), tally])))
        if (self.warnings["topic"] == "convergence").any():
            document.text(
                "A calculation did not settle: see Warnings.", lead="Do not rely on these numbers yet."
            )
        document.text(summary.meaning(self.run))
        counts = self.run.table("status_counts").dropna(subset="spawners").set_index("year")
        model_names = re.compile("|".join(rf"\b{re.escape(name)}\b" for name in self.run.posteriors) or "$^")
        size = _COLUMNS["Spawners counted each year"] - 0.15, 0.92 if len(self.table) > 3 else 1.4
        rows = document.rows(list(_COLUMNS), list(_COLUMNS.values()), len(self.table))
        for (name_cell, text_cell, figure_cell), (_, row) in zip(rows, self.table.iterrows(), strict=True):
            name = row["population"]
            spawners = counts.loc[counts["population"] == name, "spawners"]
            self._name_and_colour(name_cell, row)
            sentence = row["sentence"]
            if row["status"] not in ZONES:  # the reason may name a model
                sentence = model_names.sub("the model", sentence)
            word.write(text_cell.paragraphs[0], sentence, 9.5)
            phrases = cautions.split(row["cautions"])
            remarks = [_PLAIN_CAUTIONS[phrase] for phrase in phrases if phrase in _PLAIN_CAUTIONS][:1]
            remarks += self._age_of_data(row, spawners)
            remarks += ["See the cautions."] if phrases else []
            word.write(text_cell.add_paragraph(style="Table Text"), " ".join(remarks), 8).italic = True
            if len(spawners):
                figure = counts_figure(spawners, row, self.goals.get(name, ()), size)
                word.draw(figure_cell.paragraphs[0], figure, f"Spawners of {name} by year. {sentence}")
        goal = " Dashed lines mark the goal." if self.table["population"].isin(self.goals).any() else ""
        document.text(
            "The black bars decide the colour. A year with no bar was not counted, and × is a count of zero."
            f"{goal} The chance says how sure the colour is.",
            "Caption",
        )

    def outlook(self) -> None:
        """Next year's run and the harvest advice."""
        runs = forecast.with_record(self.run)
        if len(runs):
            self.document.text("Forecast run", "Heading 1")
            self.document.table(forecast.as_text(runs).drop(columns="Method", errors="ignore"), _OF_FORECASTS)
            for text in forecast.sentences(self.run, most=0):
                self.document.text(text)
        self.document.section("Harvest advice", harvest_advice.sentences(self.run))

    def local_knowledge(self) -> None:
        """A marked place, which only people can fill. The technical parts then start on a new page."""
        self.document.text("Local knowledge", "Heading 1")
        word.write(self.document.text(""), _PLACE_FOR_KNOWLEDGE).font.highlight_color = word.YELLOW
        self.document.turn_page()

    def goal_review(self) -> None:
        """The user's own goals, with the yield profiles if there are few."""
        paragraphs = reviews(self.run, self.table)
        rows = self.table[self.table["population"].isin(paragraphs)]
        if len(rows):
            self.document.text("Escapement goals", "Heading 1")
        for name, model in zip(rows["population"], rows["model"], strict=True):
            self.document.text(paragraphs[name], lead=f"{name}.")
            view = self.views.get(model)
            if len(rows) <= _MOST_PROFILES and view and panel.has_capacity(view.draws[name]):
                figure = to_figure(panel.yield_profile(view, name, self.goals[name]), name)
                word.draw(self.document.text(""), figure, f"Yield profiles of {name}.", 4.6)

    def cautions(self) -> None:
        """Each caution once, the gravest first, with what was found in each population."""
        explained = only_reported(self.run, cautions_of(self.run))
        if len(explained):
            self.document.text("Cautions: what could make these answers wrong", "Heading 1")
        for phrase in cautions.tally(self.table):
            rows = explained[explained["caution"] == phrase].groupby("finding", sort=False)["population"]
            findings = [f"{listing(names)}: {finding}" for finding, names in rows]
            text = "\n".join(["", *findings, cautions.CAUTIONS[phrase].advice])
            self.document.text(text, "List Bullet", f"{answer.capitalised(phrase)}.")

    def _assumptions(self) -> Iterator[str]:
        models = [model_of(view.problem) for view in self.views.values()]
        if not any(isinstance(model, Latent) for model in models):
            yield "The counts are taken as exact, and as made in the same way every year."
        if models and not (self.table["productivity"] == "recent").any():
            yield (
                "The benchmarks describe average productivity over the fitted years. If the river, lake or "
                "ocean has changed since, they may no longer hold."
            )
        others = {name for view in self.views.values() for name in view.rows} - set(self.table["population"])
        if others and any(isinstance(model, Pooled) for model in models):
            yield f"The estimates borrow from {count(len(others), 'other population')}, taken to be similar."
        yield "The colours rest on numbers of fish alone, not on habitat, diversity or cultural value."

    def methods(self) -> None:
        """The methods, assumptions and parameters, for a reviewer."""
        run = self.run
        document = self.document
        if past := retrospective.build(run):
            document.section(past.title, past.findings)
        basis = " ".join([answer.averaging(run, self.table), *summary.basis(run)]).strip()
        document.section("Methods", [summary.scope(run), basis])
        for model in dict.fromkeys(view.fitted for view in self.views.values()):
            problem = problem_of(run, model)
            description = model_of(problem).describe(problem)
            document.text(description.summary, lead=f"Model {model}.")
            document.text("\n".join(description.equations), "Caption")
        version = run.manifest["versions"]["nerka"]
        document.text(f"The analysis was made with nerka {version}. Its report has every setting and check.")
        document.section("Assumptions", self._assumptions(), "List Bullet")
        explained = {phrase.replace(" ", "_") for phrase in cautions.CAUTIONS}
        texts = self.warnings.loc[~self.warnings.reindex(columns=["code"])["code"].isin(explained), "text"]
        more = [f"The report has {len(texts) - _MOST_WARNINGS} more."] if len(texts) > _MOST_WARNINGS else []
        document.section("Warnings", [*texts.head(_MOST_WARNINGS).map(shortened), *more], "List Bullet")
        if self.views:
            document.text("Parameters", "Heading 1")
            for table, caption in as_text(parameters(run, self.table)):
                document.table(table, caption)


def write_brief(run: Run, path: Path) -> None:
    """Write the brief from the run folder alone."""
    if "status_counts" not in run.tables:
        raise InputError(
            f"{run.path} has no status to put in a brief. Give it counts, and use `nerka run`.",
            file=str(run.path),
        )
    brief = _Brief(run)
    brief.standing()
    brief.outlook()
    brief.local_knowledge()
    brief.goal_review()
    brief.cautions()
    brief.methods()
    brief.document.file.save(str(path))

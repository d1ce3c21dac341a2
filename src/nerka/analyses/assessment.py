"""Write assessment.csv and cautions.csv, from which every other view of the answer reads."""

from collections.abc import Iterable, Iterator

import pandas as pd

from nerka.analyses import count_checks, curve_checks
from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import listing
from nerka.common.outputs import Note, Outputs
from nerka.inputs.counts import assessed_counts
from nerka.inputs.dataset import Dataset
from nerka.inputs.females import unused_share
from nerka.results.assessment import assemble, checked_models
from nerka.results.cautions import CAUTIONS, Finding
from nerka.tables.refusal import find_name


def _warnings(findings: Iterable[Finding]) -> Iterator[Note]:
    """One for each caution, with what was found in each population, and then what to do."""
    rows = pd.DataFrame(map(vars, findings), columns=["caution", "population", "text", "fields", "fix"])
    for phrase, alike in rows.groupby("caution", sort=False):
        by_text = alike.groupby("text", sort=False)["population"]
        sentences = [f"{listing(names)}: {text}" for text, names in by_text]
        text = " ".join([*sentences, CAUTIONS[phrase].advice, *filter(None, alike["fix"].unique())])
        population = alike["population"].iloc[0] if alike["population"].nunique() == 1 else ""
        fields = {"findings": [{"population": x.population, **x.fields} for x in alike.itertuples()]}
        yield Note(
            "warning", "benchmarks", text, "", population, code=phrase.replace(" ", "_"), fields=fields
        )


def _impossible_zeros(dataset: Dataset) -> Iterator[Note]:
    dropped = dataset.outputs.dropped
    broods = [(x.population, x.brood_year) for x in dropped if x.reason == "zero spawners" and x.recruits]
    if broods:
        text = (
            "A brood with recruits cannot have had no spawners, but that is what the table says of "
            f"{listing(f'{name} {year}' for name, year in broods)}. If nobody counted, leave those "
            "cells empty."
        )
        if "brood" in dataset.tables:
            text += " nerka reads those zeros as blanks."
        yield Note("warning", "data", text, code="zero_spawners_with_recruits", fields={"broods": broods})


def prepare(inputs: Inputs) -> list[Finding] | None:
    """Warn of what, in the data, will bias every model's answer."""
    dataset = inputs.dataset
    for name in inputs.config.report.populations or ():
        problem = f"report.populations names '{name}', which is not among the selected populations"
        find_name(name, dataset.populations.index, problem, "report.populations")
    if not inputs.problems and "escapement" not in dataset.tables:
        return None
    inputs.outputs.notes += unused_share(dataset, inputs.config)
    counts = assessed_counts(dataset, inputs.config) if "escapement" in dataset.tables else None
    findings = count_checks.findings(inputs, counts)
    inputs.outputs.notes += [*_warnings(findings), *_impossible_zeros(dataset)]
    return findings


def compute(of_counts: list[Finding], inputs: Inputs, results: Results) -> Outputs:
    """It comes after every analysis that it reads."""
    run = results.run
    models = checked_models(run)
    of_curves = list(curve_checks.findings(run, inputs, models)) if run.models else []
    unpooled = models.index[~models.isin(count_checks.pooling_models(inputs))]
    of_counts = [x for x in of_counts if x.caution != "species pooled" or x.population not in unpooled]
    assessment, cautions = assemble(run, [*of_counts, *of_curves])
    contradictions = [finding for finding in of_curves if finding.caution == "later counts are lower"]
    return Outputs({"assessment": assessment, "cautions": cautions}, list(_warnings(contradictions)))


ANALYSIS = Analysis(Stage.FIT, prepare, compute, posterior=False)

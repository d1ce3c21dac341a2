"""Which model predicts best: cross-validation, and the weights that stack the models."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.analyses.comparison import notes, ranking, scoring, splits
from nerka.common.errors import InputError, count, listing, require_among
from nerka.common.outputs import Note, Outputs
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.inputs.dataset import Dataset
from nerka.models import model_of
from nerka.models.base import Problem
from nerka.models.capabilities import Scored, SelfScored
from nerka.models.fitting import Fit


def _common_rows(problems: Mapping[str, Problem]) -> pd.DataFrame:
    columns = ["population", "brood_year", "spawners", "recruits"]
    rows = {name: list(x.rows[columns].itertuples(index=False, name=None)) for name, x in problems.items()}
    first, *others = rows
    for name in others:
        if rows[name] != rows[first]:
            odd = sorted({row[:2] for row in set(rows[name]) ^ set(rows[first])})
            where = listing(f"{population} {year}" for population, year in odd) or "their order"
            raise InputError(
                f"{first} and {name} are fitted to different rows ({len(rows[first]):,} and "
                f"{len(rows[name]):,}, differing in {where}), so their scores cannot be compared. "
                "Use [select] to keep the rows that both can use, or run the models from separate configs."
            )
    return problems[first].rows


def _check_names(problems: Mapping[str, Problem], config: Config, dataset: Dataset) -> None:
    for name in config.compare.pair or ():
        require_among(name, problems, f"compare.pair names '{name}', which is not fitted", "compare.pair")
    label = dataset.labels.get("populations", "a populations table (data.populations)")
    for name in config.compare.by or ():
        problem = f"compare.by names '{name}', which is not a column of {label}"
        require_among(name, [ranking.LENGTH, *dataset.populations], problem, "compare.by")


def _nothing_to_score(rows: pd.DataFrame, config: Config) -> InputError:
    settings = config.compare
    if settings.method == "future":
        cause = (
            f"no brood in the scored years has {splits.FEWEST_TO_TRAIN} pairs of its population at least "
            f"{count(settings.years_ahead, 'year')} before it. The broods run from "
            f"{rows['brood_year'].min()} to {rows['brood_year'].max()}. "
            "Change compare.brood_years or compare.years_ahead, or use"
        )
    else:
        cause = f"every population is too short to split, which takes {splits.FEWEST_TO_TRAIN + 1} pairs. Use"
    return InputError(f'compare.method = "{settings.method}" has nothing to score: {cause} "loo".')


def prepare(inputs: Inputs) -> list[str] | None:
    """Refuse a comparison that cannot be made, before anything is sampled, and say what it will leave out."""
    config = inputs.config
    problems = {
        name: x for name, x in inputs.problems.items() if isinstance(model_of(x), Scored | SelfScored)
    }
    for name, problem in inputs.problems.items():
        if "source" in problem.definition and name not in problems and len(inputs.problems) > 1:
            text = (
                f"The program of {name} returns no log_lik, so it is not compared or stacked with the others."
            )
            inputs.outputs.notes.append(Note("info", "comparison", text, name, code="no_log_lik"))
    if not problems:
        return None
    rows = _common_rows(problems)
    method = config.compare.method
    _check_names(problems, config, inputs.dataset)
    remarks = notes.fairness([name for name, x in problems.items() if model_of(x).time_series], config)
    if method != "loo":
        for name in (name for name, x in problems.items() if isinstance(model_of(x), SelfScored)):
            raise InputError(
                f'compare.method = "{method}" scores broods that a refit has not seen, and the program of '
                f'{name} gives log_lik only for those that it has. Use "loo", or leave {name} out of '
                "fit.models.",
                key="compare.method",
            )
        if not (design := splits.design(rows, config.compare, config.seed)):
            raise _nothing_to_score(rows, config)
        for split in design:
            reasons = {name: why for name, x in problems.items() if (why := scoring.refusal(x, split))}
            if not reasons:
                break
        else:
            name, why = next(iter(reasons.items()))
            raise InputError(
                f'compare.method = "{method}" leaves no training set that every model can be fitted to. '
                f'Choose another method, such as "loo", or leave out {name}, which says: {why}'
            )
        remarks += notes.unscored(rows, design, config)
    inputs.outputs.notes += remarks
    return list(problems)


def compare_fits(fits: Mapping[str, Fit], dataset: Dataset, config: Config, workspace: Workspace) -> Outputs:
    """Score and weigh the fits. The table "compare" has one row a model."""
    models = list(fits)
    method = config.compare.method
    scores = scoring.score(fits, config, workspace)
    outputs = Outputs(notes=notes.refused(scores.refused))
    if scores.points.empty:
        unknown = dict.fromkeys(("elpd", "se", "elpd_diff", "se_diff"), np.nan)
        outputs.tables["compare"] = pd.DataFrame({"model": models, **unknown, "weight": 1 / len(models)})
        text = "No point could be scored, so the models are not ranked and have equal weights."
        outputs.notes.append(Note("warning", "comparison", text, code="nothing_scored"))
        return outputs

    everyone = ranking.Pointwise.of(scores.points, models)
    overall = ranking.overall(everyone, config.seed).join(scores.refits, on="model")
    outputs.tables = {"compare": overall.assign(method=method), "compare_points": scores.points}
    outputs.notes += notes.close_call(overall) + notes.refits(overall, method)
    outputs.notes += notes.not_refitted(fits, scores.points)
    known = ranking.traits(dataset, config)
    contests = {"compare": everyone}
    if len(models) > 1:
        best = overall["model"].iloc[0]
        names = config.compare.pair or [best, next(name for name in models if name != best)]
        contests["compare_pair"] = ranking.Pointwise.of(scores.points, names)
        outputs.tables["compare_pair"] = ranking.overall(contests["compare_pair"], config.seed)
    for stem, contest in contests.items():
        outputs.tables[f"{stem}_populations"] = ranking.by_population(contest, known, config.seed)
        outputs.tables[f"{stem}_groups"] = ranking.by_group(contest, known, config.seed)
    return outputs


def compute(models: list[str], inputs: Inputs, results: Results) -> Outputs:
    """Compare the prepared models."""
    return compare_fits(
        {k: results.fits[k] for k in models}, inputs.dataset, inputs.config, results.workspace
    )


ANALYSIS = Analysis(Stage.COMPARE, prepare, compute, reads=())

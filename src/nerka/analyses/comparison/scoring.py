"""Score every model on the same points: plan the refits, run those not yet kept, and gather the results."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from nerka.analyses.comparison import loo, splits
from nerka.analyses.comparison.integration import integrate
from nerka.analyses.comparison.refit import CHAINS, Refit, Scored, efforts, refit
from nerka.analyses.comparison.splits import Split
from nerka.common.arrays import derive_seed, generator
from nerka.common.cache import Entry
from nerka.common.errors import InputError
from nerka.common.pool import run_tasks
from nerka.common.workspace import Workspace
from nerka.config import Config
from nerka.models import capabilities, model_of
from nerka.models.base import Problem
from nerka.models.fitting import Fit
from nerka.models.rows import blocks

_WORTH_A_WORKER = 6  # refits that take as long as a worker process does to start


@dataclass(frozen=True)
class Scores:
    """The result of cross-validation.

    Attributes:
        points: model, repeat, population, brood_year, elpd, pit, pareto_k and refitted. Every model has the
            same points, in the same order.
        refits: Indexed by model: refits, refits_redone and refits_unreliable.
        refused: model, population, brood_year and reason, for points that no model is scored on because
            this one cannot be fitted without them.
    """

    points: pd.DataFrame
    refits: pd.DataFrame
    refused: pd.DataFrame


def refusal(problem: Problem, split: Split) -> str:
    """Why the model cannot be fitted to the split's training rows, or nothing if it can."""
    try:
        model_of(problem).stan_data(problem, split.train)
    except InputError as error:
        return str(error)
    return ""


def _fewest(problem: Problem, wanted: Sequence[Split]) -> list[Split]:
    """Where populations do not inform each other, one refit can thin them all."""
    model = model_of(problem)
    if not (isinstance(model, capabilities.Scored) and model.independent):
        return list(wanted)
    fewest = []
    for batch in splits.batches(wanted):
        merged = splits.merge(batch)
        fewest += batch if len(batch) == 1 or refusal(problem, merged) else [merged]
    return fewest


def _rows(split: Split) -> str:
    return hashlib.sha256(split.train.tobytes() + split.target.astype("<i8").tobytes()).hexdigest()


def _integrated(
    fit: Fit, wanted: Sequence[Split], config: Config, workspace: Workspace
) -> list[Scored | None]:
    """The scores of each split that needs no sampler."""
    if config.compare.refit == "sample":
        return [None] * len(wanted)
    keys = [_rows(split) for split in wanted]
    entry = loo.cache_entry(workspace, fit, "integrated", config.seed, keys)
    if (kept := entry.recall()) is None:
        scores = [integrate(fit, x, generator(config.seed, key)) for x, key in zip(wanted, keys, strict=True)]
        entry.keep(kept := {"scores": np.concatenate([np.empty((2, 0)), *scores], axis=1)})
    parts = np.split(kept["scores"], np.cumsum([len(split.target) for split in wanted], dtype=int), axis=1)
    return [None if np.isnan(x).any() else Scored(*x.tolist()) for x in parts[:-1]]


def plan(fit: Fit, wanted: Sequence[Split], config: Config) -> list[Refit]:
    """The refits that score a model on these splits. A refit's seed comes from its rows, not its turn."""
    problem, tasks = fit.problem, []
    code = model_of(problem).program(problem)
    for split in _fewest(problem, wanted):
        seed = derive_seed(config.seed, "refit", problem.model, _rows(split))
        tries, within = efforts(problem, split), None
        if config.compare.method == "loo":
            scored = blocks(problem, fit.posterior, problem.everything, split.target)
            within = np.concatenate([block.log_density().T for block in scored])
        tasks.append(
            Refit(code, problem, split, config.fit.engine, seed, fit.tuning, fit.ends, tries, within)
        )
    return tasks


def _entry(task: Refit, fit: Fit, workspace: Workspace) -> Entry:
    train, tries = np.packbits(task.split.train).tobytes().hex(), [asdict(x) for x in task.efforts]
    return loo.cache_entry(workspace, fit, train, task.split.target, task.seed, tries, task.within is None)


def _run(tasks: Sequence[Refit], fits: Mapping[str, Fit], method: str, workspace: Workspace) -> list[Scored]:
    entries = [_entry(task, fits[task.problem.model], workspace) for task in tasks]
    results = {place: Scored(**kept) for place, entry in enumerate(entries) if (kept := entry.recall())}
    if places := [place for place in range(len(tasks)) if place not in results]:
        waiting = [tasks[place] for place in places]
        label = "Refitting" + (f" ({len(results):,} kept from before)" if results else "")
        # LOO's few refits run their chains on threads, which spares the memory of worker processes.
        few = method == "loo" and (workspace.jobs <= CHAINS or len(waiting) < CHAINS * _WORTH_A_WORKER)
        if few and not workspace.scheduler:
            waiting = [replace(task, threads=workspace.jobs) for task in waiting]
            workspace = replace(workspace, jobs=1)
        workspace = replace(workspace, jobs=min(workspace.jobs, 1 + len(waiting) // _WORTH_A_WORKER))
        workspace.progress(label, 0, len(waiting))
        with closing(run_tasks(refit, waiting, workspace)) as finished:
            for done, (position, scored) in enumerate(finished, 1):
                if scored.reliable or not scored.refusal:  # a sampler's failure may be the machine's
                    entries[places[position]].keep(asdict(scored))
                results[places[position]] = scored
                workspace.progress(label, done, len(waiting))
    return [results[place] for place in range(len(tasks))]


def _exact(done: Sequence[tuple[Split, Scored]]) -> pd.DataFrame:
    """One model's scores from refits, indexed by repeat and row."""
    records = [
        (split.repeat, row, *values)
        for split, scored in done
        if not scored.refusal
        for row, *values in zip(split.target, scored.elpd, scored.pit, strict=True)
    ]
    kinds = {"repeat": int, "row": int, "elpd": float, "pit": float}
    return pd.DataFrame(records, columns=list(kinds)).astype(kinds).set_index(["repeat", "row"]).sort_index()


def score(fits: Mapping[str, Fit], config: Config, workspace: Workspace) -> Scores:
    """Cross-validate fits to the same rows by the config's method."""
    rows = next(iter(fits.values())).problem.rows[["population", "brood_year"]]
    design = None if config.compare.method == "loo" else splits.design(rows, config.compare, config.seed)
    approximate: dict[str, pd.DataFrame] = {}
    done: dict[str, list[tuple[Split, Scored]]] = {}

    def without_sampling(name: str) -> list[Refit]:
        fit = fits[name]
        if design is None:
            approximate[name] = loo.importance_scores(fit, workspace)
        wanted = splits.leave_out(rows, loo.doubtful(fit, approximate[name])) if design is None else design
        integrated = list(zip(wanted, _integrated(fit, wanted, config, workspace), strict=True))
        done[name] = [(split, scored) for split, scored in integrated if scored]
        return plan(fit, [split for split, scored in integrated if not scored], config)

    tasks: list[Refit] = []
    workspace.progress("Scoring", 0, len(fits))
    for position, left in enumerate(workspace.each(without_sampling, fits), 1):
        tasks += left
        workspace.progress("Scoring", position, len(fits))

    for task, scored in zip(tasks, _run(tasks, fits, config.compare.method, workspace), strict=True):
        done[task.problem.model].append((task.split, scored))

    refused = pd.DataFrame(
        [
            (name, split.repeat, row, scored.refusal)
            for name in fits
            for split, scored in done[name]
            if scored.refusal
            for row in split.target
        ],
        columns=["model", "repeat", "row", "reason"],
    ).astype({"repeat": int, "row": int})
    points, counts = {}, {}
    for name in fits:
        table = _exact(done[name]).assign(pareto_k=np.nan, refitted=True)
        if name in approximate:
            rest = pd.concat({1: approximate[name].assign(refitted=False)}, names=["repeat", "row"])
            rest.loc[table.index, ["elpd", "pit", "refitted"]] = table[["elpd", "pit", "refitted"]]
            table = rest.replace({"pareto_k": {np.inf: np.nan}})
        points[name] = table[~table.index.isin(refused.set_index(["repeat", "row"]).index)]
        ran = [scored for _, scored in done[name] if not scored.refusal]
        counts[name] = (len(ran), sum(x.tries > 1 for x in ran), sum(not x.reliable for x in ran))
    joined = pd.concat(points, names=["model"]).reset_index().join(rows, on="row")
    return Scores(
        joined[["model", "repeat", *rows, "elpd", "pit", "pareto_k", "refitted"]],
        pd.DataFrame(counts, index=["refits", "refits_redone", "refits_unreliable"]).T,
        refused.join(rows, on="row")[["model", *rows, "reason"]],
    )

"""What a reader should know about a comparison, in plain sentences."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from nerka.analyses.comparison.loo import highest_k
from nerka.analyses.comparison.refit import LEAST_ESS
from nerka.analyses.comparison.splits import FEWEST_TO_TRAIN, Split
from nerka.common.errors import count, listing
from nerka.common.outputs import Note
from nerka.config import Config
from nerka.models import model_of
from nerka.models.capabilities import SelfScored
from nerka.models.fitting import Fit

_SMALL_DIFFERENCE = 4  # below this, the standard error itself is unreliable (Sivula et al. 2025)
_ALL_THE_WEIGHT = 0.9


def fairness(timed: Sequence[str], config: Config) -> list[Note]:
    """Why the time-series models may score better than they forecast."""
    if not timed:
        return []
    method, texts = config.compare.method, {}
    if method != "future":
        texts["scored_with_hindsight"] = (
            f'Under compare.method = "{method}", each time-series model ({listing(timed)}) predicts a '
            "withheld brood from the broods both before and after it, which no forecast can do. That "
            'flatters it: use compare.method = "future" to compare forecasts.'
        )
    texts["average_ages_flatter_score"] = (
        "A brood table built from average ages spreads each run over neighbouring broods, which creates "
        f"autocorrelation of its own. If yours was, part of the score of {listing(timed)} comes from that. "
        'compare.method = "future" with compare.years_ahead of a generation or more avoids it.'
    )
    only = timed[0] if len(timed) == 1 else ""
    near = method != "future" or config.compare.years_ahead < 4
    return [
        Note(
            "warning" if near else "info", "comparison", text, only, code=code, fields={"models": list(timed)}
        )
        for code, text in texts.items()
    ]


def unscored(rows: pd.DataFrame, splits: Sequence[Split], config: Config) -> list[Note]:
    """One note for each population that no split scores."""
    scored = set(rows["population"].iloc[[row for split in splits for row in split.target]])
    notes = []
    for name, pairs in rows.groupby("population").size().items():
        if name in scored:
            continue
        if pairs <= FEWEST_TO_TRAIN:
            cause = f"is too short to split, with {count(pairs, 'pair')}"
        else:
            cause = (
                f"has no brood in the scored years with {FEWEST_TO_TRAIN} pairs at least "
                f"{count(config.compare.years_ahead, 'year')} before it"
            )
        text = f"{name} {cause}, so it stays in training and is not scored."
        notes.append(
            Note("info", "comparison", text, population=name, code="not_scored", fields={"broods": pairs})
        )
    return notes


def refused(points: pd.DataFrame) -> list[Note]:
    """The points that a model could not do without."""
    notes = []
    for model, part in points.groupby("model", sort=False):
        broods = part[["population", "brood_year"]].drop_duplicates()
        names = listing(f"{name} {year}" for name, year in broods.itertuples(index=False))
        text = (
            f"{model} cannot be fitted to some training sets, so no model is scored on what those withheld: "
            f"{count(len(part), 'point')}, from {names}. The first cause: {part['reason'].iloc[0]}"
        )
        notes.append(
            Note("warning", "comparison", text, model, code="points_not_scored", fields={"points": len(part)})
        )
    return notes


def refits(ranking: pd.DataFrame, method: str) -> list[Note]:
    """How many refits ran, were redone, and still fell short."""
    notes = []
    if total := int(ranking["refits"].sum()):
        purpose = " for points with a high Pareto k or in a very short series" if method == "loo" else ""
        text = (
            f"The comparison took {count(total, 'refit')}{purpose}. Those of one population are made by "
            "integration where the model allows, and the rest by the sampler. In all, "
            f"{ranking['refits_redone'].sum():,} had to be redone for a divergence or a bulk ESS under "
            f"{LEAST_ESS}."
        )
        notes.append(Note("info", "comparison", text, code="refits", fields={"refits": total}))
    for row in ranking[ranking["refits_unreliable"] > 0].itertuples():
        text = (
            f"{row.refits_unreliable:,} of the {count(row.refits, 'refit')} of {row.model} still diverged or "
            f"had a bulk ESS under {LEAST_ESS} after every retry, so its score is less certain than it looks."
        )
        fields = {"unreliable": row.refits_unreliable, "refits": row.refits}
        notes.append(Note("warning", "comparison", text, row.model, code="unreliable_refits", fields=fields))
    return notes


def not_refitted(fits: Mapping[str, Fit], points: pd.DataFrame) -> Iterator[Note]:
    """The doubtful scores of a user's program, which nerka cannot refit without a brood."""
    for name, fit in fits.items():
        doubtful = int((points.loc[points["model"] == name, "pareto_k"] > highest_k(fit)).sum())
        if doubtful and isinstance(model_of(fit.problem), SelfScored):
            text = (
                f"In {name}, the Pareto k is too high for {count(doubtful, 'brood')}. nerka cannot refit a "
                "program of your own without them, so its score and its weight may be too high."
            )
            yield Note("warning", "comparison", text, name, code="high_pareto_k", fields={"broods": doubtful})


def close_call(ranking: pd.DataFrame) -> list[Note]:
    """Say so when the best model's lead is within the noise, above all when the weights suggest otherwise."""
    best, others = ranking.iloc[0], ranking.iloc[1:]
    gap = -others["elpd_diff"]
    close = others[(gap < _SMALL_DIFFERENCE) | ~(gap > 2 * others["se_diff"])]
    if close.empty:
        return []
    text = (
        f"{listing([best['model'], *close['model']])} are too close to tell apart: the gap to "
        f"{best['model']} is under {_SMALL_DIFFERENCE} elpd or within two standard errors."
    )
    heaviest = ranking.loc[ranking["weight"].idxmax()]
    if heaviest["weight"] >= _ALL_THE_WEIGHT:
        text += (
            f" {heaviest['model']} takes {heaviest['weight']:.0%} of the stacking weight all the same, "
            "because stacking gives little to a model that predicts much as a slightly better one does. "
            "A weight is not the probability that a model is right."
        )
    fields = {"models": [best["model"], *close["model"]]}
    return [Note("info", "comparison", text, code="too_close_to_call", fields=fields)]

"""Which model is best, and for which populations."""

from functools import partial

import pandas as pd

from nerka.analyses.comparison.notes import close_call
from nerka.analyses.comparison.ranking import COVERAGES, LENGTH
from nerka.common.errors import count, listing
from nerka.config.compare import CompareConfig
from nerka.figures.comparison import comparison_panels, support_panels
from nerka.reporting.blocks import Block, Grid, Heading, Items, Picture, Section, Text
from nerka.results.run import Run
from nerka.results.stored import config_of

ORDER = 40

_HEADERS = {
    "model": "Model",
    "elpd": "elpd",
    "se": "SE",
    "elpd_diff": "Difference",
    "se_diff": "SE of difference",
    "elpd_diff_sum": "Difference, summed over repeats",
    "weight": "Stacking weight",
    "pseudo_bma_weight": "Pseudo-BMA+ weight",
}
_DECIMALS = {header: 2 if "weight" in column else 1 for column, header in _HEADERS.items()}


def _design(settings: CompareConfig, points: pd.DataFrame) -> str:
    repeats = f"The elpd is the mean of {count(settings.repeats, 'random repeat')}, the same for every model."
    return {
        "loo": "Each brood was predicted from all the others, by Pareto-smoothed importance sampling "
        "(Vehtari et al. 2017), or by an exact refit where its Pareto k was high or its series very short.",
        "holdout": "As in Atlas et al. (2025), a random half of one population at a time was withheld, and "
        f"predicted by a refit to all the remaining data. {repeats}",
        "kfold": f"Each population's broods were dealt among {settings.folds} folds, and each fold was "
        f"predicted by a refit to the others. {repeats}",
        "future": f"Each brood of {points['brood_year'].min()} to {points['brood_year'].max()} was "
        "predicted, given its spawners, by a refit to the broods at least "
        f"{count(settings.years_ahead, 'year')} older.",
    }[settings.method]


def _verdict(table: pd.DataFrame) -> list[str]:
    best, second = table.iloc[0], table.iloc[1]
    error = f" (standard error {second['se_diff']:.1f})" if pd.notna(second["se_diff"]) else ""
    weighted = table[table["weight"] >= 0.005].sort_values("weight", ascending=False)
    shares = listing((f"{row.model} {row.weight:.0%}" for row in weighted.itertuples()), 20)
    lead = (
        f"{best['model']} predicts withheld broods best, {abs(second['elpd_diff']):.1f} elpd{error} ahead of "
        f"{second['model']}. Stacking weights: {shares}."
    )
    return [lead, *(note.text for note in close_call(table))]


def _coverage(table: pd.DataFrame) -> Grid:
    shares = {f"In the {level}% interval (%)": 100 * table[f"coverage_{level}"] for level in COVERAGES}
    refits = {"Refits": table["refits"], "Redone": table["refits_redone"]}
    return Grid(
        pd.DataFrame({"Model": table["model"], **shares, **refits}),
        "How often the central predictive intervals held the withheld broods. A share well under the "
        "interval's own means that the model is too sure of its predictions.",
        dict.fromkeys(shares, 1),
    )


def _by_population(run: Run) -> list[Block]:
    scores = run.table("compare_populations")
    if scores["population"].nunique() < 2:
        return []
    better, other = run.table("compare_pair")["model"]
    both = run.table("compare_pair_groups")
    groups, other_rows = both[both["model"] == better], both[both["model"] == other]
    lead = f"elpd of {better} less {other}"
    by_group = pd.DataFrame(
        {
            "By": groups["by"].replace(LENGTH, "Series length (pairs)").to_numpy(),
            "Group": groups["group"].fillna("not given").to_numpy(),
            "Populations": groups["populations"].to_numpy(),
            lead: groups["elpd"].to_numpy() - other_rows["elpd"].to_numpy(),
            "SE": groups["se_diff"].to_numpy() + other_rows["se_diff"].to_numpy(),  # the leader's is 0
            f"Weight of {better}": groups["weight"].to_numpy(),
        }
    )
    weights = scores.pivot(index="population", columns="model", values="weight")
    weights = weights[[model for model in run.models if model in weights]]
    first = scores.drop_duplicates("population").set_index("population")
    each = pd.concat([first[LENGTH].rename("Pairs"), first["model"].rename("Highest elpd"), weights], axis=1)
    return [
        Heading("Population by population"),
        Picture(
            "model-support",
            partial(support_panels, run),
            f"Each point is one population's stacking weight for {better}, when the only other choice is "
            f"{other}. One series is little evidence, so many weights are 0 or 1: "
            "read the pattern, not a point.",
        ),
        Grid(
            by_group,
            f"{better} against {other}, within groups of populations.",
            {lead: 1, "SE": 1, f"Weight of {better}": 2},
        ),
        Grid(
            each.rename_axis("Population").reset_index(),
            "Stacking weights from each population's own broods. Stacked benchmarks use the overall ones.",
            dict.fromkeys(run.models, 2),
        ),
    ]


def build(run: Run) -> Section | None:
    """The ranking, the coverage of the predictive intervals, and the support by population."""
    if "compare_points" not in run.tables or len(run.table("compare")) < 2:
        return None
    table, points, settings = run.table("compare"), run.table("compare_points"), config_of(run).compare
    broods = points.drop_duplicates(["population", "brood_year"])
    method = Text(
        "The elpd is the summed log predictive density of ln(R/S) for broods that the model was not fitted "
        f"to: higher is better. {_design(settings, points)} The scores cover "
        f"{count(len(broods), 'brood')} of {count(broods['population'].nunique(), 'population')}."
    )
    notes = run.table("notes").query("topic == 'comparison'")
    verdict = _verdict(table)
    remarks = [text for text in notes["text"] if text not in verdict]
    closing: list[Block] = [_coverage(table), *([Items(remarks)] if remarks else [])]
    repeated = points["repeat"].nunique() > 1
    shown = [column for column in _HEADERS if repeated or column != "elpd_diff_sum"]
    blocks: list[Block] = [
        Text(" ".join(verdict)),
        method,
        Text(
            "A score judges a curve only where spawners were seen, so it does not penalise an absurd "
            "capacity. That is why it need not choose the leading model."
        ),
        Picture(
            "model-comparison",
            partial(comparison_panels, run),
            "A model whose thin line crosses zero cannot be told from the best. Stacking weights give the "
            "mixture that predicts best; pseudo-BMA+ weights are shared among models that score alike.",
        ),
        Grid(table[shown].rename(columns=_HEADERS), "Scores and weights, the best model first.", _DECIMALS),
        *closing,
        *_by_population(run),
    ]
    return Section("Which model predicts best", blocks, verdict[:1])

"""The cautions that stand beside a colour. Each is a fixed phrase, with a test on the run's tables."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from nerka.biology.replacement import DOUBTFUL
from nerka.biology.status import ZONES
from nerka.results.stored import STACKED, StoredRun

FEWEST_COUNTS = 3
OLD = 5
"""Years: about a generation."""
TESTS = {
    "did not converge": "The model, or one that it mixes, missed the convergence bar.",
    "may not replace itself": "The chance of no surplus is a tenth or more; or the model's bound on "
    "productivity hides that much; or broods have returned fewer fish than spawned while the counts halved.",
    "status depends on the model": "Another fitted model gives another colour.",
    "trend is worse": "The rapid status, which rests on the counts of the last generation, is worse.",
    "steep decline": "The counts fell by over 70% in the last three generations, and the status is not red.",
    "few counts": f"Fewer than {FEWEST_COUNTS} of the assessed years have a count.",
    "old counts": f"The last count is {OLD} years or more before the last assessed year.",
    "capacity rests on the prior": "The broods alone do not fix Smax within a factor of 10, at 95% "
    "confidence.",
    "prior conflicts with the data": "Broods like these would arise under the habitat estimate of capacity "
    "less than 5% of the time.",
    "productivity has fallen": "The residuals fall with time, at the 5% level, so long-run benchmarks may "
    "flatter it.",
    "failed broods left out": "Broods that returned no fish cannot be fitted, so productivity is too high.",
    "female share not given": "Spawners are effective females, but their share is not given, so Umsy is too "
    "high.",
    "no brood data": "The benchmarks are predicted from the other populations, and from any habitat "
    "estimate.",
    "from an earlier release": "The run was made before status was corrected. Run its config again.",
}
SEPARATOR = "; "
_NEARLY_ALL = 0.8


def _rows(run: StoredRun, name: str, *columns: str) -> pd.DataFrame:
    """A table with at least these columns, also when the run lacks it."""
    table = run.table(name) if name in run.tables else pd.DataFrame()
    return table.reindex(columns=["model", "population", *columns]).astype({"model": object})


def flags(
    run: StoredRun, answer: pd.DataFrame, checked: pd.Series, unknown_shares: Sequence[str]
) -> pd.DataFrame:
    """By population, whether each caution applies. `checked` names the single model behind each answer."""

    def own(table: pd.DataFrame, models: pd.Series = answer["model"]) -> pd.DataFrame:
        keys = pd.MultiIndex.from_arrays([models.astype(object), answer.index])
        return table.set_index(["model", "population"]).reindex(keys).set_axis(answer.index)

    def among(names: pd.Series) -> pd.Series:
        return pd.Series(answer.index.isin(names), answer.index)

    replacement = own(_rows(run, "replacement", "p_no_surplus", "withheld"))
    capacity = _rows(run, "capacity_checks", "identified", "conflict")
    trend = own(_rows(run, "residual_trends", "trend", "trend_p"), checked)
    others = _rows(run, "status", "status").query("status in @ZONES and model != @STACKED")
    differs = others["status"] != others["population"].map(answer["status"])
    fits = _rows(run, "diagnostics", "converged")
    missed = set(fits.loc[fits["converged"].eq(False), "model"])
    weights = _rows(run, "compare", "weight")
    missed |= {STACKED} if missed & set(weights.loc[weights["weight"] > 0.01, "model"]) else set()
    colour, rapid = (
        answer[x].map({zone: i for i, zone in enumerate(ZONES)}) for x in ("status", "rapid_status")
    )
    dropped, fitted = _rows(run, "dropped", "reason"), answer["model"].notna()
    return pd.DataFrame(
        {
            "did not converge": answer["model"].isin(missed),
            "may not replace itself": (replacement["p_no_surplus"] >= DOUBTFUL)
            | replacement["withheld"].notna(),
            "status depends on the model": among(others.loc[differs, "population"]),
            "trend is worse": rapid < colour,
            "steep decline": (answer["percent_change"] < -70) & (colour.fillna(rapid) > 0),
            "few counts": answer["n_years"].between(1, FEWEST_COUNTS - 1),
            "old counts": answer["spawners"].notna()
            & (answer["last_count_year"] <= answer["last_year"] - OLD),
            "capacity rests on the prior": own(capacity, checked)["identified"].eq(False),
            "prior conflicts with the data": among(capacity.loc[capacity["conflict"].notna(), "population"]),
            "productivity has fallen": (trend["trend"] < 0)
            & (trend["trend_p"] < 0.05)
            & (answer["productivity"] != "recent"),
            "failed broods left out": fitted
            & among(dropped.loc[dropped["reason"] == "zero recruits", "population"]),
            "female share not given": fitted & among(unknown_shares),
            "no brood data": answer["basis"] == "predicted",
            "from an earlier release": fitted & ("replacement" not in run.tables),
        }
    )


def split(cautions: object) -> list[str]:
    """The phrases in a cell of assessment.csv."""
    return cautions.split(SEPARATOR) if isinstance(cautions, str) else []


def tally(assessment: pd.DataFrame) -> dict[str, int]:
    """How many populations carry each caution, in the order of TESTS."""
    found = Counter(phrase for cell in assessment["cautions"] for phrase in split(cell))
    return {phrase: found[phrase] for phrase in TESTS if found[phrase]}


def shared_by_most(assessment: pd.DataFrame) -> dict[str, int]:
    """The cautions that nearly all of many populations carry, which a summary says once."""
    least = max(_NEARLY_ALL * len(assessment), 5)
    return {phrase: number for phrase, number in tally(assessment).items() if number >= least}

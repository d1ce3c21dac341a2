"""The convergence bar, and plain words for a fit that misses it."""

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.outputs import Note

MAX_R_HAT = 1.01
MIN_ESS_BULK = 800
MIN_ESS_TAIL = 400

_BARS = (
    ("r_hat", f"the chains disagree (R-hat above {MAX_R_HAT})", ".3f"),
    ("ess_bulk", f"there are under {MIN_ESS_BULK} effective draws for the medians", ".0f"),
    ("ess_tail", f"there are under {MIN_ESS_TAIL} effective draws for the intervals", ".0f"),
)


def _misses(mixing: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows that miss each bar, worst first. A parameter that never moved has no R-hat, and misses."""
    stuck = mixing["r_hat"].isna() & mixing["quantity"].isin(["log_alpha", "beta", "sigma"])
    return {
        "r_hat": mixing[(mixing["r_hat"] > MAX_R_HAT) | stuck].sort_values("r_hat", ascending=False),
        "ess_bulk": mixing[mixing["ess_bulk"] < MIN_ESS_BULK].sort_values("ess_bulk"),
        "ess_tail": mixing[mixing["ess_tail"] < MIN_ESS_TAIL].sort_values("ess_tail"),
    }


def mixed(mixing: pd.DataFrame) -> bool:
    """Whether every quantity meets the bars for R-hat and effective sample size."""
    return all(rows.empty for rows in _misses(mixing).values())


def row(model: str, mixing: pd.DataFrame, attempts: list[dict[str, float]]) -> dict[str, object]:
    """A fit's row of diagnostics.csv."""
    kept = attempts[-1]
    return {
        "model": model,
        "max_r_hat": mixing["r_hat"].max(),
        "min_ess_bulk": mixing["ess_bulk"].min(),
        "min_ess_tail": mixing["ess_tail"].min(),
        "divergences": kept["divergences"],
        "sampling_cpu_seconds": sum(attempt["cpu_seconds"] for attempt in attempts),
        "converged": mixed(mixing) and not kept["divergences"],
        "attempts": len(attempts),
        **{name: kept[name] for name in ("chains", "warmup", "draws", "thin", "target_accept")},
    }


def explain(model: str, mixing: pd.DataFrame, attempts: list[dict[str, float]]) -> list[Note]:
    """Say what a fit missed, and for which populations."""
    kept, problems, advice = attempts[-1], [], []
    misses = _misses(mixing)
    for column, words, style in _BARS:
        if len(rows := misses[column]):
            names = rows["population"].replace("", "the hyperparameters")
            worst = f"{rows[column].iloc[0]:{style}}, for {rows['quantity'].iloc[0]} of {names.iloc[0]}"
            problems.append(f"{words} for {listing(names.unique())} (worst: {worst})")
            advice = [f"fit.draws above {kept['draws']}"]
    if kept["divergences"]:
        steps = count(int(kept["divergences"]), "divergent transition")
        problems.append(f"the sampler had {steps}, so it may have missed part of the posterior")
        advice.append(f"fit.target_accept above {kept['target_accept']}")
    fields = {name: kept[name] for name in ("draws", "target_accept", "divergences")}
    fields["attempts"] = len(attempts)
    if problems:
        text = (
            f"{model} did not converge in {count(len(attempts), 'attempt')}: {'; '.join(problems)}. "
            f"Do not rely on its numbers. Raise {listing(advice)}, or check the data for errors."
        )
        return [Note("warning", "convergence", text, model, code="not_converged", fields=fields)]
    if len(attempts) > 1:
        text = (
            f"{model} converged at attempt {len(attempts)}, with {kept['draws']:,} draws a chain "
            f"and a target acceptance of {kept['target_accept']}."
        )
        return [Note("info", "convergence", text, model, code="converged_after_retry", fields=fields)]
    return []

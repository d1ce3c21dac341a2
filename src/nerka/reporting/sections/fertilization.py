"""Did the treatment add recruits, and did it pay?"""

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from nerka.common.errors import listing
from nerka.common.numbers import chance, significant, three_digits
from nerka.common.outputs import one_above_another
from nerka.figures import fertilization as figures
from nerka.reporting.blocks import Block, Grid, Heading, Picture, Section, Text
from nerka.results.run import Run, variants_of

ORDER = 34

_CHANCES = {"p_gain": "Chance of a gain (%)", "p_break_even": "Chance of breaking even (%)"}
_DECIMALS = {
    **dict.fromkeys([*figures.LABELS.values(), *_CHANCES.values()], 0),
    figures.LABELS["benefit_cost_ratio"]: 1,
}
_BENCHMARKS = {"smax": "Smax", "smsy": "Smsy", "sgen1": "Sgen1", "umsy": "Umsy"}


def _rounded(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    return frame.assign(**{name: frame[name].map(three_digits) for name in columns})


def _findings(run: Run, outcomes: pd.DataFrame) -> list[str]:
    model = figures.headline_model(run)
    row = outcomes.set_index("model").loc[model]
    summary = run.summary[run.summary["model"] == model].set_index("quantity")
    gain = summary.loc["additional_recruits"]
    found = [
        f"The chance that treatment added recruits to {row['population']} is {chance(row['p_gain'])} "
        f"({model}). The median is {significant(gain['q50'])} additional recruits, with an 80% interval of "
        f"{significant(gain['q10'])} to {significant(gain['q90'])}."
    ]
    if pd.notna(row["p_break_even"]):
        found.append(
            f"The chance that the treatment broke even is {chance(row['p_break_even'])}, at a discount "
            f"rate of {100 * row['discount_rate']:g}%. The median benefit-cost ratio is "
            f"{summary.loc['benefit_cost_ratio', 'q50']:,.1f} and the median net present value is "
            f"{significant(summary.loc['net_present_value', 'q50'])}."
        )
    return found


def _means(outcomes: pd.DataFrame, first: dict[str, str], caption: str) -> Grid:
    headers = first | figures.LABELS | _CHANCES
    percent = {name: 100 * outcomes[name] for name in (*_CHANCES, "discount_rate")}
    shown = _rounded(outcomes, figures.LABELS).assign(**percent)
    return Grid(shown[list(headers)].dropna(axis=1, how="all").rename(columns=headers), caption, _DECIMALS)


def _by_brood(run: Run, model: str) -> Grid:
    rows = run.table("treatment_broods")
    rows = rows[(rows["model"] == model) & (rows["quantity"] == "additional_recruits")]
    numbers = {"mean": "Mean", "q10": "10%", "q50": "Median", "q90": "90%", "p_gain": _CHANCES["p_gain"]}
    headers = {"brood_year": "Brood year", **numbers}
    rows = _rounded(rows, ["mean", "q10", "q50", "q90"])
    frame = rows.assign(p_gain=100 * rows["p_gain"])[list(headers)].rename(columns=headers)
    return Grid(
        frame, f"Additional recruits of each treated brood ({model}).", dict.fromkeys(numbers.values(), 0)
    )


def _benchmarks(run: Run, outcomes: pd.DataFrame) -> Grid:
    medians = _rounded(run.summary, ["q50"]).set_index(["model", "quantity"])["q50"]
    frame = pd.DataFrame({"Model": outcomes["model"]})
    for name, label in _BENCHMARKS.items():
        for suffix, kind in (("", "untreated"), ("_treated", "treated")):
            frame[f"{label}, {kind}"] = [medians.get((model, name + suffix)) for model in outcomes["model"]]
    frame["Draws with no treated capacity"] = outcomes["draws_without_capacity"]
    return Grid(
        frame,
        "Median benchmarks without and with treatment, at an index of 0. A draw with β + d ≤ 0 has no "
        "treated capacity, and is left out of treated Smax, Smsy and Sgen1. Each model has at least "
        f"{outcomes['draws'].min():,} draws. Elsewhere in this report, these models' benchmarks are the "
        "untreated ones.",
    )


def _least_squares(run: Run) -> Grid:
    headers = {
        "model": "Model",
        "log_alpha": "ln α",
        "beta": "β",
        "c": "c",
        "d": "d",
        "e": "e",
        "additional_recruits": "Additional recruits",
        "delta_aicc": "ΔAICc",
        "elpd_diff": "Δelpd",
        "weight": "Stacking weight",
    }
    lines = _rounded(run.table("treatment_least_squares"), ["additional_recruits"])
    frame = lines[list(headers)].dropna(axis=1, how="all")
    return Grid(
        frame.rename(columns=headers),
        "Least-squares fits, which use no prior, beside the cross-validation scores. On ΔAICc and Δelpd the "
        "best model has 0. A ΔAICc under 2 is a near tie, and one over 4 marks a clearly poorer model.",
        {"Additional recruits": 0, "ΔAICc": 2, "Δelpd": 1, "Stacking weight": 2},
    )


def _distributions(run: Run, outcomes: pd.DataFrame) -> Iterator[Picture]:
    posteriors = figures.overlaid(run)
    for quantity, line in (
        ("additional_recruits", "no gain"),
        ("benefit_cost_ratio", "break-even"),
        ("net_present_value", "break-even"),
    ):
        if outcomes[quantity].notna().all():
            yield Picture(
                f"treatment-{quantity.replace('_', '-')}",
                partial(figures.distribution, posteriors, quantity),
                f"{figures.LABELS[quantity]} over all treated broods. The vertical line marks {line}, and "
                "the shaded area is the chance of doing better.",
            )


def _sensitivity(run: Run) -> Iterator[Block]:
    tables = {name: x.table("treatment") for name, x in variants_of(run).items() if "treatment" in x.tables}
    if len(tables) > 1:
        yield Heading("Sensitivity of the treatment's results")
        yield _means(
            one_above_another(tables, "variant"),
            {
                "variant": "Variant",
                "model": "Model",
                "treated_broods": "Treated broods",
                "discount_rate": "Discount rate (%)",
            },
            "Posterior means and chances under each variant of the config.",
        )


def build(run: Run) -> Section | None:
    """The results of di, dd, difi and ddfi."""
    if "treatment" not in run.tables:
        return None
    outcomes, rows = run.table("treatment"), run.table("treatment_inputs")
    findings, costs = _findings(run, outcomes), outcomes["discounted_costs"].iloc[0]
    blocks: list[Block] = [
        Text(" ".join(findings)),
        Text(
            "Additional recruits are those that the model expects from the treated broods "
            f"({listing(rows.loc[rows['treated'] == 1, 'brood_year'], 20)}), less those that it expects "
            "from the same spawners without treatment. Anything else that changed in those years, and that "
            "no index follows, is counted as an effect of treatment."
        ),
        Picture(
            "treatment-curves",
            partial(figures.plot_treatment_curves, run),
            "Spawners and recruits, with the median curves and their 80% intervals at an index of 0. Treated "
            "broods are labelled with their year and, in brackets, any index.",
        ),
        _means(
            outcomes,
            {"model": "Model"},
            "Posterior means and chances, over all treated broods."
            + (f" Discounted costs are {costs:,.0f}." if pd.notna(costs) else ""),
        ),
        Picture(
            "treatment-gains",
            partial(figures.plot_treatment_gains, run),
            "Mean additional recruits over all treated broods, with 80% intervals.",
        ),
        *_distributions(run, outcomes),
        _by_brood(run, figures.headline_model(run)),
        Heading("Benchmarks with and without treatment"),
        _benchmarks(run, outcomes),
        Heading("Least squares and AICc"),
        _least_squares(run),
        *_sensitivity(run),
    ]
    return Section("Fertilization", blocks, findings)

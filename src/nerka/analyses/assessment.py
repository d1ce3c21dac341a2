"""Write assessment.csv, from which every other view of the answer reads."""

from nerka.analyses.base import Analysis, Inputs, Results, Stage
from nerka.common.errors import count, listing
from nerka.common.outputs import Outputs
from nerka.inputs.females import unknown_shares
from nerka.results.assessment import assemble


def prepare(inputs: Inputs) -> bool | None:
    """Warn of what, in the data, will bias every model's answer."""
    dataset, outputs = inputs.dataset, inputs.outputs
    failed: dict[str, list[int | None]] = {}
    for row in dataset.outputs.dropped:
        if row.reason == "zero recruits" and inputs.problems:
            failed.setdefault(row.population, []).append(row.brood_year)
    for name, years in failed.items():
        outputs.warn(
            f"{count(len(years), 'brood')} of {name} returned no fish ({listing(years)}). A zero has no "
            "logarithm, so they are left out, and productivity and Umsy are too high. If they truly failed, "
            "try a variant with a small number of recruits in their place.",
            "benchmarks",
            name,
        )
    if inputs.problems and (unknown := unknown_shares(dataset, inputs.config))[0]:
        outputs.warn(
            f"{unknown[1]}, but their share of all spawners is not given for {listing(unknown[0])}. Recruits "
            "are of both sexes, so Umsy is too high and Sgen too low. Under [capacity], set "
            'brood_counts = "effective_females" and effective_female_share, such as 0.5.',
            "benchmarks",
        )
    return True if inputs.problems or "escapement" in dataset.tables else None


def compute(_: bool, inputs: Inputs, results: Results) -> Outputs:
    """It comes after every analysis that it reads."""
    return Outputs({"assessment": assemble(results.run, unknown_shares(inputs.dataset, inputs.config)[0])})


ANALYSIS = Analysis(Stage.FIT, prepare, compute, posterior=False)

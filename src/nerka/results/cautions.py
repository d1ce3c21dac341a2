"""The cautions that stand beside a colour, the gravest first: what each means, and what to do about it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

FEWEST_COUNTS = 3
OLD = 5
"""Years: about a generation."""
OLD_BROODS = 10
SEPARATOR = "; "
_NEARLY_ALL = 0.8


class Caution(NamedTuple):
    """When a caution is given, and what follows from it."""

    test: str
    advice: str


CAUTIONS = {
    "did not converge": Caution(
        "The model, or one that it mixes, missed the convergence bar.",
        "Its numbers cannot be trusted. The warning says what to try.",
    ),
    "may not replace itself": Caution(
        "The chance of no surplus is a tenth or more; or the model's bound on productivity hides that much; "
        "or broods have returned fewer fish than spawned while the counts halved.",
        "Any harvest may be too much. Judge the population by its counts, not by a small Smsy.",
    ),
    "counting method changed": Caution(
        "A method column changes, or the counts come from two columns or tables that may differ in scale.",
        "A method that sees more of the fish looks like a recovery, so the colour and the benchmarks may be "
        "wrong. Put all years on one scale, or fit only the broods of one method.",
    ),
    "index counts": Caution(
        "The spawners are an index, but the catch or the recruits may be whole numbers of fish.",
        "An index added to a whole catch makes Umsy and the harvest rate too high. Expand the index to all "
        "spawners, or give exploitation rates in place of the catch.",
    ),
    "female share not given": Caution(
        "Spawners are effective females, but their share of all spawners is not given.",
        "Recruits are of both sexes, so Umsy is too high and Sgen too low. Under [capacity], set "
        'brood_counts = "effective_females" and effective_female_share, such as 0.5.',
    ),
    "species pooled": Caution(
        "Its productivity is pooled with other species, which make up over a quarter of the populations.",
        "A weak species borrows from a strong one, so Umsy may be too high and Sgen too low. Fit each "
        "species on its own.",
    ),
    "later counts are lower": Caution(
        "Counts since the last fitted brood are under half of what the curve predicts from their parents.",
        "Productivity has fallen, or more fish were caught than the tables say. Do not rely on Umsy or on a "
        "projection until the later broods are added.",
    ),
    "one count decides": Caution(
        "One count is over four times the mean of the others, or under a tenth, and changes the colour.",
        "Check that count. If it is right, it is still only one year.",
    ),
    "harvest above Umsy": Caution(
        "The mean harvest rate of the assessed years is more likely than not above Umsy.",
        "That rate holds the spawners below Smsy, and lowers the long-run catch. Consider a lower one.",
    ),
    "status depends on the model": Caution(
        "Another fitted model gives another colour.", "Report both colours. status.csv has every model's."
    ),
    "steep decline": Caution(
        "The counts fell by over 70% in the last three generations, and the status is not red.",
        "The colour may not last. Look at the next count before relying on it.",
    ),
    "trend is worse": Caution(
        "The rapid status, which weighs the last generation and the trend, is worse.",
        "The colour may lag behind the population. Look at the latest counts.",
    ),
    "productivity has fallen": Caution(
        "Recent broods returned fewer fish than older broods of the same size, at the 5% level.",
        "A long-run Umsy may be too high today. Prefer that of recent productivity (status.productivity).",
    ),
    "curve does not fit": Caution(
        "Of the Ricker and Beverton-Holt curves, the other one fits ten or more broods clearly better.",
        "Smsy may be wrong by a factor of two or more. Fit that curve too, and if its benchmarks suit the "
        "river, name its model as report.model.",
    ),
    "failed broods left out": Caution(
        "Broods that returned no fish cannot be fitted.",
        "A zero has no logarithm, so they are left out, and productivity and Umsy are too high. If they "
        "truly failed, try a variant with a small number of recruits in their place.",
    ),
    "few counts": Caution(
        f"Fewer than {FEWEST_COUNTS} of the assessed years have a count.",
        "The colour is less sure than its chance says. Add any other counts that you have.",
    ),
    "old counts": Caution(
        f"The last count is {OLD} years or more before the newest in the tables, or the end of status.years.",
        "The colour describes those years, not today. Add any later counts.",
    ),
    "old broods": Caution(
        f"The last fitted brood is over {OLD_BROODS} years before that newest count.",
        "The benchmarks describe the productivity of that time. Add later broods if you can.",
    ),
    "Smsy beyond the counts": Caution(
        "The median Smsy is above the spawners of every fitted brood.",
        "Smsy and the goal rest on the curve's shape, not on returns that were seen. Check them against a "
        "habitat estimate of capacity.",
    ),
    "prior conflicts with the data": Caution(
        "Broods like these would arise under the model's habitat prior less than 5% of the time.",
        "Check that smax_pr counts the same spawners as the brood table, and compare another model.",
    ),
    "capacity rests on the prior": Caution(
        "The broods alone, or the model, do not fix Smax within a factor of 10, at 95% confidence.",
        "Sgen and Smsy depend on the prior, so quote their intervals. A habitat estimate would narrow them.",
    ),
    "no brood data": Caution(
        "The benchmarks are predicted from the other populations, and from any habitat estimate.",
        "Treat the colour as a first guess until the population has broods of its own.",
    ),
    "counts cycle": Caution(
        "The strongest line of years has over ten times the spawners of the weakest.",
        "One colour stands for all lines, and a mean of part of a cycle misleads. Check the weak lines.",
    ),
    "rapid status is lower": Caution(
        "The rapid status is worse, but the counts have not fallen by over 30% in three generations.",
        "It follows other rules than the colour. Report it too where the Wild Salmon Policy applies.",
    ),
    "from an earlier release": Caution(
        "The run was made before status was corrected.", "Run its config again."
    ),
}


@dataclass(frozen=True)
class Finding:
    """Why a population has a caution, as a sentence. `fields` and a `fix` of its own go into its warning."""

    caution: str
    population: str
    text: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    fix: str = ""


def ranked(findings: Iterable[Finding]) -> pd.DataFrame:
    """cautions.csv: a row for each population and caution, with the gravest first."""
    texts: dict[tuple[str, int], list[str]] = {}
    phrases = list(CAUTIONS)
    for finding in findings:
        texts.setdefault((finding.population, phrases.index(finding.caution)), []).append(finding.text)
    rows = [
        (name, phrases[rank], " ".join(dict.fromkeys(sentences)), CAUTIONS[phrases[rank]].advice)
        for (name, rank), sentences in sorted(texts.items())
    ]
    return pd.DataFrame(rows, columns=["population", "caution", "finding", "advice"], dtype=object)


def split(cautions: object) -> list[str]:
    """The phrases in a cell of assessment.csv."""
    return cautions.split(SEPARATOR) if isinstance(cautions, str) else []


def tally(assessment: pd.DataFrame) -> dict[str, int]:
    """How many populations carry each caution, the gravest first."""
    numbers = Counter(phrase for cell in assessment["cautions"] for phrase in split(cell))
    return {phrase: numbers[phrase] for phrase in CAUTIONS if numbers[phrase]}


def shared_by_most(assessment: pd.DataFrame) -> dict[str, int]:
    """The cautions that nearly all of many populations carry, which a summary says once."""
    least = max(_NEARLY_ALL * len(assessment), 5)
    return {phrase: number for phrase, number in tally(assessment).items() if number >= least}

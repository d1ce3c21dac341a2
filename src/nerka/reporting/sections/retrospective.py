"""Would the answer have been the same in past years?"""

from functools import partial

from nerka.common.errors import listing
from nerka.common.numbers import percent
from nerka.figures.retrospective import retrospective_panels
from nerka.reporting.blocks import Block, Grid, Section, Text, paged
from nerka.results.reported import only_reported
from nerka.results.run import Run

ORDER = 36

_PAGE = 12  # populations in a figure
_LARGE = 0.2  # a Mohn's rho beyond this is worth a sentence


def build(run: Run) -> Section | None:
    """Each population's past colours and Mohn's rho, and the figure."""
    if "retrospective" not in run.tables or (past := only_reported(run, run.table("retrospective"))).empty:
        return None
    period = f"{past['as_of'].min()} to {past['as_of'].max()}"
    rho = past.groupby("population")["mohn_rho"].first()
    findings = [
        f"As of {period}, Smsy was on average over {percent(_LARGE)} {side} than today's in {listing(names)}."
        for side, names in (("higher", rho.index[rho > _LARGE]), ("lower", rho.index[rho < -_LARGE]))
        if len(names)
    ]
    if not findings and rho.notna().any():
        findings = [f"As of {period}, Smsy was on average within {percent(_LARGE)} of today's."]
    colours = past.pivot(index="population", columns="as_of", values="status").rename(columns=str)
    colours["Today"] = run.assessment.set_index("population")["status"]
    colours["Mohn's ρ for Smsy"] = rho
    blocks: list[Block] = [
        Text(
            "The assessment was made again for each of these years, with today's model and settings, from "
            "only the counts and the returned broods of that time. Mohn's ρ is the mean of the past "
            "estimates of Smsy over today's, less one. At 0.2, they were on average 20% higher than today's, "
            "and the next broods may lower it further. It is near 0 wherever those years added no brood."
        ),
        Grid(
            colours.rename_axis("Population").reset_index(),
            "Status as of each year.",
            {colours.columns[-1]: 2},
        ),
        *paged(
            "retrospective",
            partial(retrospective_panels, run),
            list(rho.index),
            _PAGE,
            "Benchmarks and spawners as of each year. The last point is today's assessment.",
        ),
    ]
    return Section("Past years", blocks, findings)

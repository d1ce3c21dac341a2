"""Lake capacity: each method's Smax, what more survey would buy, and where the calibration came from."""

from functools import partial

import pandas as pd

from nerka.common.errors import count, listing
from nerka.common.numbers import significant
from nerka.figures.capacity import (
    plot_calibration,
    plot_capacity,
    plot_capacity_curves,
    plot_capacity_errors,
    plot_capacity_per_hectare,
)
from nerka.inputs.lakes.terms import LAKE_UNITS, TITLES
from nerka.reporting.blocks import Block, Grid, Heading, Items, Picture, Section, Text, paged
from nerka.results.run import Run

ORDER = 36
_MOST_ROWS, _MOST_PANELS = 72, 12
_METHODS = {
    "shortreed": "Shortreed: 187 total spawners for each tonne of carbon that the lake fixes in a season "
    "(Shortreed et al. 2000), with the spread among lakes of the same clarity (Atlas et al. 2025).",
    "bodtker": "Bodtker: photosynthetic rate gives smolt biomass, smolt weight turns that into smolts, and "
    "smolts give effective female spawners (Bodtker et al. 2007).",
    "sr": "S-R: a Ricker curve of recruits on spawners, with uniform priors within three standard errors "
    "of least squares.",
    "sj": "S-J: a Ricker curve of juveniles on spawners, with uniform priors within three standard errors "
    "of least squares.",
}
_RECOVERED = (
    "Bodtker's calibration here is recovered, not original. The paper prints no calibration points, so its "
    "combined equation and that equation's uncertainty were recovered from its Tables 2 and 3. They hold "
    "over the range of those eight Fraser River stocks, and leave out the scatter of single lakes about the "
    "regressions, as the paper does."
)


def _estimates(table: pd.DataFrame) -> Grid:
    headers = {
        "population": "Population",
        "method": "Method",
        "q10": "10%",
        "q50": "Median",
        "q90": "90%",
        "precision": "Precision",
        "q50_per_ha": "Median per ha",
        "unit": "Unit",
        "caution": "Caution",
    }
    shown = table.assign(method=table["method"].map(TITLES))[list(headers)].dropna(axis=1, how="all")
    caption = (
        "Smax by each method. Precision is the 80% interval's width over the median: smaller is tighter."
    )
    return Grid(shown.rename(columns=headers), caption, decimals={"Precision": 2})


def _pictures(run: Run, table: pd.DataFrame) -> list[Block]:
    names = list(table["population"].unique())
    size = min(48, int(10.5 / (0.12 + 0.1 * table["method"].nunique())))
    shown = names[:_MOST_ROWS]
    caption = "Smax: the median, with 50% and 80% intervals. Methods in different units are not converted."
    if len(shown) < len(names):
        caption += f" Only the first {len(shown)} populations are drawn; the table has all of them."
    pictures = paged("capacity", partial(plot_capacity, run), shown, size, caption)

    curves = (~table["method"].isin(list(LAKE_UNITS))).groupby(table["population"], sort=False).sum()
    panels = curves.sort_values(ascending=False, kind="stable").clip(lower=1).cumsum()
    drawn = list(panels.index[panels <= _MOST_PANELS])
    caption = (
        "The probability density of Smax, each scaled to the same height, after Fig. 5 of Bodtker et al. "
        "(2007). A lake method's is drawn as the lognormal that matches its median and 80% interval."
    )
    if curves.any():
        caption += " It is left out where the broods are known to be counted in another unit."
    if len(drawn) < len(names):
        caption += f" {len(drawn)} of the {len(names):,} populations are drawn."
    pictures.append(Picture("capacity-curves", partial(plot_capacity_curves, run, drawn), caption))

    if table.dropna(subset=["pr_total", "area_ha"])["population"].nunique() > 1:
        caption = (
            "Median Smax and its 80% interval against photosynthetic rate, both per hectare, after Fig. 6 of "
            "Bodtker et al. (2007)."
        )
        pictures.append(Picture("capacity-per-hectare", partial(plot_capacity_per_hectare, run), caption))
    return pictures


def _survey(run: Run) -> list[Block]:
    survey, errors = run.table("capacity_survey"), run.table("capacity_errors")
    by_case = dict(iter(survey.groupby("varied")))
    now = by_case["none"].set_index("population")["precision"]
    blocks: list[Block] = [Heading("How much the survey matters")]
    if "both" in by_case:
        years = int(by_case["both"]["pr_years"].max())
        cases = {"pr": "rate", "smolt_weight": "smolt weight", "both": "both"}
        frame = pd.DataFrame(
            {"As surveyed": now}
            | {
                f"{years} yr of {text}": by_case[case].groupby("population")["precision"].last()
                for case, text in cases.items()
            }
        )
        caption = (
            f"The precision of Bodtker's Smax with {count(years, 'year')} of survey of the "
            "photosynthetic rate, the smolt weight or both. No survey removes the calibration's own "
            "uncertainty. capacity_survey.csv has other numbers of years."
        )
        blocks.append(_grid(frame, caption, 2))
    moved = errors[errors["varied"] != "none"]
    label = moved["varied"].map({"pr": "Rate", "smolt_weight": "Smolt weight"})
    label += moved["standard_errors"].map({-2: " −2 SE", 2: " +2 SE"}) + " (%)"
    frame = 100 * moved.assign(label=label).pivot(index="population", columns="label", values="change")
    caption = (
        "The change in Bodtker's median Smax if an input's true mean is two standard errors lower or higher."
    )
    blocks.append(_grid(frame[label.unique()].rename_axis(columns=None), caption, 0))
    drawn = list(frame.index[:_MOST_PANELS])
    caption = (
        "The same cases as cumulative probabilities, after Fig. 7 of Bodtker et al. (2007). Each is drawn as "
        "the lognormal that matches its median and 80% interval."
    )
    if len(drawn) < len(frame):
        caption += f" {len(drawn)} of the {len(frame):,} populations are drawn."
    return [*blocks, Picture("capacity-errors", partial(plot_capacity_errors, run, drawn), caption)]


def _grid(frame: pd.DataFrame, caption: str, decimals: int) -> Grid:
    return Grid(
        frame.rename_axis("Population").reset_index(), caption, decimals=dict.fromkeys(frame, decimals)
    )


def _calibration(run: Run) -> list[Block]:
    settings = run.manifest["config"]["capacity"]["calibration"]
    text = "Both regressions were fitted to the calibration tables in the config"
    if settings["drop"]:
        text += f", without {listing(settings['drop'])}"
    scatter = "is" if settings["residuals"] else "is not"
    text += f". The scatter of single lakes about the lines {scatter} carried into Smax."
    headers = {
        "regression": "Regression",
        "quantity": "Quantity",
        "q10": "10%",
        "q50": "Median",
        "q90": "90%",
        "r_hat": "R-hat",
    }
    frame = run.table("capacity_calibration")[list(headers)].rename(columns=headers)
    return [
        Heading("Calibration"),
        Text(text),
        Picture(
            "capacity-calibration", partial(plot_calibration, run), "The calibration points and median lines."
        ),
        Grid(
            frame,
            "The regressions' coefficients, on natural logarithms.",
            decimals=dict.fromkeys(frame.columns[2:], 3),
        ),
    ]


def _finding(table: pd.DataFrame, method: str) -> str:
    rows = table[table["method"] == method]
    low, high = rows.loc[rows["q50"].idxmin()], rows.loc[rows["q50"].idxmax()]

    name = f"{TITLES[method]}'s method" if method in LAKE_UNITS else f"The {TITLES[method]} curve"
    if (rows["calibration"] == "recovered").any():
        name += ", with a calibration recovered from the paper's tables,"
    if len(rows) == 1:
        return (
            f"{name} puts Smax for {low['population']} at {significant(low['q50'])} {low['unit']} "
            f"(80% interval {significant(low['q10'])} to {significant(low['q90'])})."
        )
    return (
        f"{name} puts median Smax between {significant(low['q50'])} ({low['population']}) and "
        f"{significant(high['q50'])} ({high['population']}) {low['unit']}."
    )


def build(run: Run) -> Section | None:
    """The section, when the run estimated capacity."""
    if "capacity" not in run.tables or (table := run.table("capacity")).empty:
        return None
    methods = [method for method in TITLES if method in set(table["method"])]
    blocks: list[Block] = [
        Text(
            "Smax is the number of spawners that yields the most juveniles or recruits. It is more than "
            "Smsy. A lake's estimate assumes that food in the lake is the limit, and is too high where "
            "spawning ground, competitors or predators limit the population first."
        ),
        Items([_METHODS[method] for method in methods]),
    ]
    if (table["calibration"] == "recovered").any():
        blocks.append(Text(_RECOVERED))
    blocks += [_estimates(table), *_pictures(run, table)]
    if "capacity_survey" in run.tables:
        blocks += _survey(run)
    if "capacity_calibration" in run.tables:
        blocks += _calibration(run)
    return Section("Lake capacity", blocks, [_finding(table, method) for method in methods])

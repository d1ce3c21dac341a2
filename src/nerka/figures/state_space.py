"""What uncertain counts add: the estimates of the counts and of the ages, through time."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nerka.common.errors import InputError, listing, require_among
from nerka.figures import style
from nerka.results.leading import best_rows
from nerka.results.run import Run

_COUNTS = ("spawners", "catch", "run")
_PANELS = 9


def _by_population(run: Run, table: str, populations: Sequence[str] | None) -> dict[str, pd.DataFrame]:
    if table not in run.tables:
        raise InputError(f"{run.path} has no estimates by year. Add state_space to fit.models.")
    model, rows = best_rows(run, table)
    known = dict(iter(rows.groupby("population", sort=False)))
    names = list(known)[:_PANELS] if populations is None else populations
    if not len(names):
        raise InputError(f"Name at least one population: {listing(known)}.")
    return {
        name: known[require_among(name, known, f"{model} has no population '{name}'")]
        for name in ([names] if isinstance(names, str) else names)
    }


def _estimate(ax: Axes, rows: pd.DataFrame, colour: str, label: str, band: str = "") -> None:
    ax.fill_between(rows["year"], rows["q2.5"], rows["q97.5"], color=colour, alpha=0.2, lw=0, label=band)
    ax.plot(rows["year"], rows["q50"], color=colour, lw=1.1, label=label)


def plot_states(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """Spawners, catch and run through time, with the counts. By default, for the first nine populations."""
    tables = _by_population(run, "states", populations)
    page, axes = style.small_multiples(3 * len(tables), height=1.6 if len(tables) > 1 else 2.6)
    for position, (name, table) in enumerate(tables.items()):
        for ax, quantity in zip(axes[3 * position : 3 * position + 3], _COUNTS, strict=True):
            rows = table[table["quantity"] == quantity]
            _estimate(ax, rows, style.BLUE, "Median", "95% interval")
            for used, face, label in ((True, style.INK, "Count"), (False, "white", "From the other counts")):
                if len(seen := rows[(rows["used"] == used) & rows["observed"].notna()]):
                    ax.plot(
                        seen["year"],
                        seen["observed"],
                        "o",
                        ms=2.6,
                        mfc=face,
                        mec=style.INK,
                        mew=0.6,
                        label=label,
                    )
            # A year with no count can have an interval that would flatten all the others.
            top = rows[["observed", "q50"]].max(axis=None)
            ax.set_ylim(0, 1.05 * max(top, min(rows["q97.5"].max(), 1.5 * top)))
            ax.set_ylabel(quantity.capitalize())
            style.year_axis(ax.xaxis, 4)
            style.fish_axis(ax.yaxis, 5)
        style.title(axes[3 * position], name)
    style.legend(page)
    return page


def plot_ages(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """Each age's share of the run through time, with the samples. By default, for the first nine."""
    tables = _by_population(run, "age_shares", populations)
    ages = sorted({age for table in tables.values() for age in table["age"]})
    page, axes = style.small_multiples(len(tables), 2, 1.9 if len(tables) > 1 else 3.2)
    for ax, (name, table) in zip(axes, tables.items(), strict=True):
        for age, rows in table.groupby("age"):
            colour, marker = style.colour(ages.index(age)), style.marker(ages.index(age))
            _estimate(ax, rows, colour, "")
            ax.plot(rows["year"], rows["observed"], marker, color=colour, ms=3, label=f"Age {age}")
        ax.set(ylim=(-0.02, 1.02), ylabel="Share of the run")
        style.title(ax, name)
        style.year_axis(ax.xaxis)
    style.legend(page, columns=6)
    return page

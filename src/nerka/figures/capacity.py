"""Figures of capacity, after Figs. 3 to 7 of Bodtker et al. (2007)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from nerka.common.errors import InputError, require_among
from nerka.figures import style
from nerka.inputs.lakes.ricker import smax_posterior
from nerka.inputs.lakes.terms import LAKE_UNITS, TITLES, UNITS, log_sd
from nerka.results.run import Run

_POSITION = {"bodtker": 0, "sr": 1, "sj": 2, "shortreed": 3}
_OFFSPRING = {"sr": "Recruits", "sj": "Juveniles"}
_INPUTS = {
    "none": ("As surveyed", style.INK),
    "pr": ("Rate", style.BLUE),
    "smolt_weight": ("Smolt weight", style.VERMILION),
}


def _estimates(run: Run, populations: Sequence[str] | None) -> pd.DataFrame:
    table = run.table("capacity")
    if populations is None:
        return table
    names = [populations] if isinstance(populations, str) else populations
    for name in names:
        require_among(name, table["population"].unique(), f"The run has no capacity for '{name}'")
    return table[table["population"].isin(names)]


def _look(method: str, unit: str) -> dict[str, Any]:
    return {"color": style.colour(_POSITION[method]), "label": f"{TITLES[method]} ({unit})"}


def plot_capacity(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """Each method's Smax: the median, with 50% and 80% intervals."""
    table = _estimates(run, populations)
    names = pd.Index(table["population"].unique())
    methods = [method for method in TITLES if method in set(table["method"])]
    page, ax = style.figure(height=1.2 + len(names) * (0.12 + 0.1 * len(methods)))
    for slot, method in enumerate(methods):
        rows = table[table["method"] == method]
        y = names.get_indexer(rows["population"]) + 0.7 * (slot - (len(methods) - 1) / 2) / len(methods)
        look = _look(method, rows["unit"].iloc[0])
        ax.hlines(y, rows["q10"], rows["q90"], color=look["color"], linewidth=1)
        ax.hlines(y, rows["q25"], rows["q75"], color=look["color"], linewidth=2.6)
        ax.plot(
            rows["q50"], y, style.marker(_POSITION[method]), markersize=5, markerfacecolor="white", **look
        )
    for row in range(0, len(names), 2):
        ax.axhspan(row - 0.5, row + 0.5, color=style.LIGHT, alpha=0.3, linewidth=0, zorder=0)
    ax.set(xscale="log", xlabel="Smax (log scale)")
    style.fish_axis(ax.xaxis, 8)
    style.name_rows(ax, list(names))
    style.legend(page, columns=2)
    return page


def _panel(ax: Axes, estimates: pd.DataFrame, method: str | None, broods: pd.DataFrame) -> None:
    """One population: its broods and curve for `method`, if any, under the densities of Smax."""
    area = estimates["area_ha"].iloc[0]
    scale, per = (area, " per ha") if area > 0 else (1.0, "")
    lakes = estimates[estimates["method"].isin(list(LAKE_UNITS))]
    end, top = 1.5 * estimates["q90"].max(), 1.0
    if method:
        own = estimates[estimates["method"] == method].iloc[0]
        if own["unit"] in UNITS.values():
            lakes = lakes[lakes["unit"] == own["unit"]]
        spawners, offspring = broods["spawners"].to_numpy(float), broods["offspring"].to_numpy(float)
        fit, near = smax_posterior(spawners, offspring), max(1.05 * spawners.max(), 1.3 * own["q90"])
        end = max([near, *(1.3 * lakes["q90"][lakes["q50"] < 4 * near])])
        s = np.linspace(0, end, 200)
        top = 1.05 * offspring.max() / scale
        ax.plot(spawners / scale, offspring / scale, "o", color=style.GREY, markersize=2.8, label="Broods")
        curve = s * np.exp(fit.line.intercept + fit.line.slope * s)
        ax.plot(s / scale, curve / scale, color=style.INK, linewidth=1.1, label="Least-squares Ricker curve")
        density = fit.density / fit.smax
        heights = 0.6 * top * density / density.max()
        ax.fill_between(fit.smax / scale, heights, alpha=0.3, linewidth=0, **_look(method, own["unit"]))
        ax.set_ylabel(_OFFSPRING[method] + per)
        style.fish_axis(ax.yaxis, 5)
    else:
        ax.set(yticks=[], ylabel="Relative probability")
    for position, row in enumerate(lakes.itertuples()):
        look = _look(row.method, row.unit)
        if row.q50 > end:
            text = f"{TITLES[row.method]}: {style.fish(float(f'{row.q50 / scale:.2g}'))} →"
            place = (1, 0.92 - 0.1 * position)
            ax.annotate(
                text, place, xycoords="axes fraction", ha="right", color=look["color"], size=style.SMALL
            )
            continue
        sd = float(log_sd(row.q10, row.q90))
        z = np.linspace(-4.5 - sd, 4.5, 300)
        heights = (0.6 if method else 0.9) * top * np.exp(-((z + sd) ** 2) / 2)
        dashes = "-" if row.method == "bodtker" else "--"
        ax.plot(row.q50 * np.exp(sd * z) / scale, heights, dashes, linewidth=1.6, **look)
    ax.set(xlim=(0, end / scale), ylim=(0, top), xlabel="Spawners" + per)
    style.fish_axis(ax.xaxis, 5)


def plot_capacity_curves(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """The densities of Smax, over the broods and Ricker curve of each S-R and S-J estimate (Fig. 5)."""
    table = _estimates(run, populations)
    broods = run.table("capacity_broods") if "capacity_broods" in run.tables else pd.DataFrame()
    panels = [
        (name, rows, method)
        for name, rows in table.groupby("population", sort=False)
        for method in [method for method in rows["method"] if method in _OFFSPRING] or [None]
    ]
    page, axes = style.small_multiples(len(panels), height=2.3 if len(panels) > 2 else 3.2)
    for ax, (name, rows, method) in zip(axes, panels, strict=True):
        own = broods[(broods["population"] == name) & (broods["method"] == method)] if method else broods
        _panel(ax, rows, method, own)
        style.title(ax, f"{name}, {TITLES[method]}" if method else name)
    style.legend(page, columns=3)
    return page


def plot_capacity_per_hectare(run: Run) -> Figure:
    """Smax against photosynthetic rate, both per hectare, for the lake methods (Fig. 6)."""
    table = run.table("capacity").dropna(subset=["pr_total", "area_ha"])
    if table.empty:
        raise InputError("The run has no lake estimate with an area. Give lake_area_ha in data.lakes.")
    table = table.assign(rate=table["pr_total"] / table["area_ha"])
    page, ax = style.figure(height=4.6)
    for method, rows in table.groupby("method"):
        look = _look(method, rows["unit"].iloc[0])
        ax.vlines(
            rows["rate"],
            rows["q10_per_ha"],
            rows["q90_per_ha"],
            color=look["color"],
            linewidth=0.8,
            alpha=0.5,
        )
        ax.plot(rows["rate"], rows["q50_per_ha"], style.marker(_POSITION[method]), markersize=5, **look)
    ax.set(xlabel="Photosynthetic rate (tonnes of carbon per ha a year)", ylabel="Smax per ha")
    ax.set(xlim=(0, 1.15 * table["rate"].max()), ylim=(0, 1.05 * table["q90_per_ha"].max()))
    named = table.drop_duplicates("population", keep="last")
    style.name_points(ax, named["rate"], named["q50_per_ha"], named["population"])
    style.legend(page)
    return page


def plot_capacity_errors(run: Run, populations: Sequence[str] | None = None) -> Figure:
    """Bodtker's Smax as a cumulative probability, with an input moved by two standard errors (Fig. 7)."""
    table = run.table("capacity_errors")
    table = table[table["population"].isin(_estimates(run, populations)["population"])]
    if table.empty:
        raise InputError("None of these populations has an estimate by Bodtker's method.")
    groups, z = table.groupby("population", sort=False), np.linspace(-4, 4, 60)
    page, axes = style.small_multiples(len(groups), height=2.0 if len(groups) > 2 else 3.2)
    for ax, (name, rows) in zip(axes, groups, strict=True):
        for row in rows.itertuples():
            label, colour = _INPUTS[row.varied]
            label += {-2: " −2 SE", 0: "", 2: " +2 SE"}[row.standard_errors]
            smax = row.q50 * np.exp(log_sd(row.q10, row.q90) * z)
            dashes = {-2: ":", 0: "-", 2: "--"}[row.standard_errors]
            ax.plot(smax, special.ndtr(z), dashes, color=colour, linewidth=1.3, label=label)
        ax.axhline(0.5, color=style.LIGHT, linewidth=0.8, zorder=0)
        ax.set(xlim=(0, 1.4 * rows["q90"].max()), ylim=(0, 1), yticks=[0, 0.5, 1])
        ax.set(xlabel="Effective females", ylabel="Cumulative chance")
        style.fish_axis(ax.xaxis, 5)
        style.title(ax, name)
    style.legend(page, columns=5)
    return page


def plot_calibration(run: Run) -> Figure:
    """The user's calibration points and each regression's median line (Figs. 3 and 4)."""
    points = run.table("capacity_calibration_points")
    median = run.table("capacity_calibration").set_index(["regression", "quantity"])["q50"]
    labels = {
        "biomass": ("Photosynthetic rate (tonnes of carbon a year)", "Greatest smolt biomass (tonnes)"),
        "spawners": ("Smolts at the peak", "Effective females at the peak"),
    }
    page, axes = style.small_multiples(2, height=3.6)
    for ax, (name, (xlabel, ylabel)) in zip(axes, labels.items(), strict=True):
        rows = points[points["regression"] == name]
        ends = np.array([rows["x"].min(), rows["x"].max()])
        ax.plot(
            ends,
            np.exp(median[name, "intercept"]) * ends ** median[name, "slope"],
            color=style.INK,
            linewidth=1,
        )
        ax.plot(rows["x"], rows["y"], "o", color=style.BLUE, markersize=5)
        ax.set(xscale="log", yscale="log", xlabel=xlabel, ylabel=ylabel, xmargin=0.18, ymargin=0.08)
        style.fish_axis(ax.xaxis)
        style.fish_axis(ax.yaxis)
        style.name_points(ax, rows["x"], rows["y"], rows["lake"])
    return page

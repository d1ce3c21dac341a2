"""The lakes table: one row for each lake that a population rears in."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, listing, suggest
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config import Config
from nerka.inputs.lakes.shortreed import SPREAD
from nerka.inputs.lakes.terms import season_total
from nerka.tables import name_key
from nerka.tables.refusal import refuse
from nerka.tables.schema import Column, Schema, Table

_POSITIVE = ("pr_total", "pr_mean", "lake_area_ha", "smolt_weight_g")
_YEARS = ("pr_years", "smolt_weight_years")
_ERRORS = ("pr_log_se", "smolt_weight_log_se")
_NUMBERS = (*_POSITIVE, *_YEARS, *_ERRORS, "share")
LAKES = Schema(
    "data.lakes",
    (
        Column("population", "text", required=True),
        Column("lake", "text"),
        Column("water_clarity", "text", aliases=("clarity",)),
        *(Column(name, "number") for name in _NUMBERS),
    ),
)
SEASON_DAYS = {"shortreed": 183.0, "bodtker": 180.0}

# A method needs each of its lines, and any one choice in a line.
_NEEDS = {
    "shortreed": ((("pr_total",), ("pr_mean",)), (("lake_area_ha",),), (("water_clarity",),)),
    "bodtker": (
        (("pr_total",), ("pr_mean", "lake_area_ha")),
        (("pr_years",), ("pr_log_se",)),
        (("smolt_weight_g",),),
        (("smolt_weight_years",), ("smolt_weight_log_se",)),
    ),
}


@dataclass(frozen=True)
class Survey:
    """The selected populations' lakes.

    Attributes:
        rows: By method, the lakes of each population that it can estimate, sorted. pr_total, pr_log_se
            and smolt_weight_log_se are filled in, and `season_days` is the method's season.
        area: By population, the hectares that it rears in, or NaN.
    """

    rows: dict[str, pd.DataFrame]
    area: pd.Series


def _complete(table: Table) -> Table:
    """Give the table every column, and the defaults of lake and share."""
    frame = table.frame.reindex(columns=[column.name for column in LAKES.columns])
    frame = frame.astype(dict.fromkeys(_NUMBERS, float) | {"lake": object, "water_clarity": object})
    frame["lake"] = frame["lake"].where(frame["lake"].notna(), frame["population"])
    frame["share"] = frame["share"].fillna(1.0)
    clarity = [text.strip().casefold() if isinstance(text, str) else None for text in frame["water_clarity"]]
    return replace(table, frame=frame.assign(water_clarity=pd.Series(clarity, frame.index, object)))


def _check_values(table: Table) -> None:
    frame = table.frame
    for name in _POSITIVE:
        refuse(table, frame[name] <= 0, name, "It must be above zero. Leave it blank if it is unknown.")
        refuse(table, frame[name] > 1e8, name, "No lake comes near that. Check the value and its unit.")
    for name in _YEARS:
        bad = (frame[name] < 1) | (frame[name] > 200)
        refuse(table, bad, name, "Give the number of years that were surveyed, from 1 to 200.")
    for name in _ERRORS:
        bad = (frame[name] < 0) | (frame[name] > 3)
        refuse(table, bad, name, "Give a standard error on the log scale, from 0 to 3: 0.2 is about 20%.")
    bad = (frame["share"] <= 0) | (frame["share"] > 1)
    refuse(table, bad, "share", "A share is above 0 and at most 1: write 26% as 0.26.")
    unknown = frame["water_clarity"].notna() & ~frame["water_clarity"].isin(list(SPREAD))
    if unknown.any():
        hint = suggest(frame["water_clarity"][unknown].iloc[0], SPREAD)
        refuse(table, unknown, "water_clarity", f"The known clarities are {listing(SPREAD)}.{hint}")


def _check_lakes(table: Table) -> list[Note]:
    """Rows that name the same lake must add up."""
    frame, notes = table.frame, []
    lake = frame["lake"].map(name_key)
    repeated = lake.duplicated(keep=False)
    for _, rows in frame[repeated].groupby(lake[repeated]):
        name, places = rows["lake"].iloc[0], "; ".join(table.where(row) for row in rows.index[:6])
        if (twice := rows["population"][rows["population"].duplicated()]).size:
            raise InputError(
                f"{places}: {twice.iloc[0]} has more than one row for the lake {name}. Give one row for each "
                "lake, with the mean of its surveys, and name a population's lakes in a 'lake' column."
            )
        if (total := rows["share"].sum()) > 1 + 1e-6:
            raise InputError(
                f"{places}: the shares of the lake {name} sum to {total:g}, which is over 1. Give each "
                "population's part in a 'share' column, where a blank is 1, or give different lakes "
                "different names."
            )
        if differing := [c for c in ("pr_total", "pr_mean", "lake_area_ha") if rows[c].nunique() > 1]:
            text = (
                f"{places}: these rows give the lake {name} different values of {listing(differing)}. Each "
                "was used as it stands, but they should describe the whole lake: 'share' does the dividing."
            )
            fields = {"lake": name, "columns": differing}
            notes.append(Note("warning", "data", text, code="lake_rows_differ", fields=fields))
    return notes


def _lacking(frame: pd.DataFrame, method: str) -> pd.Series:
    """For each row, what the method needs and does not find, or ""."""
    given, lacks = frame.notna(), pd.Series("", index=frame.index, dtype=object)
    for line in _NEEDS[method]:
        met = np.any([given[list(choice)].all(axis=1) for choice in line], axis=0)
        lacks[~met] += " or ".join(" with ".join(choice) for choice in line) + "; "
    return lacks.str.removesuffix("; ")


def _methods(table: Table, lacks: dict[str, pd.Series], config: Config) -> list[str]:
    """The lake methods to use. Each must suit some row, and each population must suit one of them."""
    asked = config.capacity.methods
    possible = [method for method in _NEEDS if (lacks[method] == "").any()]
    methods: list[str] = [method for method in asked if method in _NEEDS] if asked else possible

    def gaps(row: object, among: Iterable[str]) -> str:
        return " ".join(f"Method {m} needs {lacks[m][row]}." for m in among if lacks[m][row])

    first = table.frame.index[0]
    required = [*methods, *filter(None, [config.capacity.prior])]
    if impossible := [m for m in dict.fromkeys(required) if m not in possible] or (
        [] if asked or methods else list(_NEEDS)
    ):
        raise InputError(
            f"{table.label} lacks columns, or has no values in them. {gaps(first, impossible)} Add them, "
            "name your own headers in data.lakes.columns, or choose another method in capacity.methods."
        )
    names = table.frame["population"]
    useless = [(lacks[method] != "").groupby(names).transform("any") for method in methods]
    if methods and (stranded := np.all(useless, axis=0)).any():
        name = names[stranded].iloc[0]
        row = next(row for row in names.index[names == name] if gaps(row, methods))
        raise InputError(
            f"{table.where(row)}: {name} cannot be estimated, because of blank cells. {gaps(row, methods)} "
            "Fill them in, or leave the population out with select.exclude."
        )
    return methods


def _filled(rows: pd.DataFrame, method: str, config: Config) -> pd.DataFrame:
    """Derive what was given another way (Appendix A), and order the lakes by their values alone."""
    settings = config.capacity
    days = settings.season_days or SEASON_DAYS[method]
    return rows.assign(
        season_days=days,
        pr_total=rows["pr_total"].fillna(season_total(rows["pr_mean"], rows["lake_area_ha"], days)),
        pr_years=rows["pr_years"].where(rows["pr_log_se"].isna()),
        pr_log_se=rows["pr_log_se"].fillna(settings.pr_log_sd / np.sqrt(rows["pr_years"])),
        smolt_weight_years=rows["smolt_weight_years"].where(rows["smolt_weight_log_se"].isna()),
        smolt_weight_log_se=rows["smolt_weight_log_se"].fillna(
            settings.smolt_weight_log_sd / np.sqrt(rows["smolt_weight_years"])
        ),
    ).sort_values(["population", "pr_total", "share", "pr_log_se", "lake"])


def _conflicts(table: Table, config: Config) -> list[Note]:
    frame = table.frame
    implied = season_total(frame["pr_mean"], frame["lake_area_ha"], config.capacity.season_days or 180.0)
    apart = frame["lake"][np.abs(np.log(implied / frame["pr_total"])) > 0.1]
    text = (
        f"In {table.label}, pr_total differs by over 10% from pr_mean × lake_area_ha over the season for "
        f"{listing(sorted(set(apart)))}. pr_total was used. Check the units: tonnes of carbon a year, "
        "mg C/m²/day and hectares."
    )
    fields = {"lakes": sorted(set(apart)), "file": table.label}
    return (
        [Note("warning", "data", text, code="photosynthesis_conflict", fields=fields)] if len(apart) else []
    )


def selected(names: pd.Series, config: Config) -> pd.Series:
    """Which names [select] keeps."""
    folded, select = names.map(name_key), config.select
    keep = ~folded.isin([name_key(name) for name in select.exclude])
    if select.populations:
        keep &= folded.isin([name_key(name) for name in select.populations])
    return keep


def survey_of(table: Table, config: Config, outputs: Outputs) -> Survey:
    """Check the lakes table, and add what there is to say of it to `outputs`."""
    table = _complete(table)
    _check_values(table)
    outputs.add(table.outputs)
    outputs.notes += _check_lakes(table)
    table = replace(table, frame=table.frame[selected(table.frame["population"], config)])
    frame, rows = table.frame, {}
    area = (frame["share"] * frame["lake_area_ha"]).sort_values().groupby(frame["population"])
    area = area.sum().where(area.count() == area.size())
    if frame.empty:
        outputs.warn(
            f"{table.label} has none of the selected populations, so it was not used.",
            code="no_selected_lake",
            file=table.label,
        )
        return Survey({}, area)

    outputs.notes += _conflicts(table, config)
    lacks = {method: _lacking(frame, method) for method in _NEEDS}
    for method in _methods(table, lacks, config):
        blank = lacks[method][lacks[method] != ""]
        names = frame["population"][blank.index]
        rows[method] = _filled(frame[~frame["population"].isin(names)], method, config)
        outputs.dropped += [
            Dropped("lakes", table.where(row), f"method {method} needs {needs}", names[row])
            for row, needs in blank.items()
        ]
        if len(blank):
            outputs.warn(
                f"Method {method} gives no estimate for {listing(sorted(set(names)))}: cells that it needs "
                f"are blank in {table.label}. dropped.csv names them.",
                code="lake_cells_blank",
                method=method,
                populations=sorted(set(names)),
            )
    return Survey({method: found for method, found in rows.items() if len(found)}, area)

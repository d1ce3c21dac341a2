"""Which calibration Bodtker's method uses: the recovered one, or the points in the user's tables."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from nerka.common.errors import InputError, listing
from nerka.common.outputs import Dropped, Note, Outputs
from nerka.config.capacity import CalibrationConfig
from nerka.config.data import TableSource
from nerka.inputs.lakes.bodtker import Habitat
from nerka.inputs.lakes.recovered import BASE, PR_RANGE, WEIGHT_RANGE, WITHOUT_BABINE, Recovered
from nerka.inputs.lakes.ricker import Line, NoEstimateError, fit_line, peak
from nerka.tables import name_key, read_table
from nerka.tables.refusal import find_name, refuse
from nerka.tables.schema import Column, Schema, Table

_KEY = "capacity.calibration"
_LAKE = Column("lake", "text", required=True, aliases=("population",))
_FEMALES = Column("spawners", "count", required=True, aliases=("effective_females", "efs"))
_SMOLTS = Column("smolts", "count", required=True)
BIOMASS = Schema(
    f"{_KEY}.biomass",
    (_LAKE, Column("pr_total", "number", required=True), Column("smolt_biomass_t", "number", required=True)),
    unique=("lake",),
)
SPAWNERS = Schema(f"{_KEY}.spawners", (_LAKE, _SMOLTS, _FEMALES), unique=("lake",))
SERIES = Schema(
    f"{_KEY}.series",
    (_LAKE, Column("brood_year", "year", required=True), _FEMALES, _SMOLTS),
    unique=("lake", "brood_year"),
)
AXES = {"biomass": ("pr_total", "smolt_biomass_t"), "spawners": ("smolts", "spawners")}
"""The x and y of each regression."""


@dataclass(frozen=True)
class Calibration:
    """Either `recovered`, or each regression's `points` (lake, x and y) and least-squares line, in logs."""

    recovered: Recovered | None = None
    points: dict[str, pd.DataFrame] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)
    outputs: Outputs = field(default_factory=Outputs)

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and greatest calibrated value of each input."""
        if self.recovered:
            return {"pr_total": PR_RANGE, "smolt_weight_g": WEIGHT_RANGE}
        return {AXES[name][0]: (rows["x"].min(), rows["x"].max()) for name, rows in self.points.items()}

    def outside(self, habitat: Habitat) -> list[str]:
        """The inputs in which a population lies outside those ranges."""
        values = {"pr_total": habitat.pr_total, "smolt_weight_g": habitat.weight}
        if line := self.lines.get("biomass"):
            values["smolts"] = 1e6 * np.exp(line.intercept) * habitat.pr_total**line.slope / habitat.weight
        return [name for name, (low, high) in self.ranges().items() if not low <= values[name] <= high]


def _recovered(settings: CalibrationConfig) -> Calibration:
    if others := [
        name for name in settings.drop if name_key(name) not in (name_key("Babine"), name_key("Babine Lake"))
    ]:
        raise InputError(
            f"{_KEY}.drop names {listing(others)}, but the recovered calibration has no points to drop. The "
            f'paper gives results without "Babine" alone. For any other lake, give your own tables in {_KEY}.'
        )
    text = (
        "Bodtker's method used a calibration recovered from Tables 2 and 3 of Bodtker et al. (2007)"
        f"{', without Babine Lake' if settings.drop else ''}. It was not fitted to the original calibration "
        "points, which the paper does not print."
    )
    numbers = WITHOUT_BABINE if settings.drop else BASE
    note = Note("info", "priors", text, code="calibration_recovered", fields={"dropped": settings.drop})
    return Calibration(numbers, outputs=Outputs(notes=[note]))


def _without(table: Table, key: str, drop: list[str], outputs: Outputs) -> pd.DataFrame:
    gone = table.frame["lake"].map(name_key).isin([name_key(name) for name in drop])
    outputs.dropped += [Dropped(key, table.where(row), f"named in {_KEY}.drop") for row in gone.index[gone]]
    return table.frame[~gone]


def _points(table: Table, rows: pd.DataFrame, name: str) -> pd.DataFrame:
    for column in AXES[name]:
        refuse(table, ~(rows[column] > 0), column, "A calibration point needs a value above zero.")
    return rows[["lake", *AXES[name]]].set_axis(["lake", "x", "y"], axis=1)


def _peaks(table: Table, rows: pd.DataFrame, outputs: Outputs) -> pd.DataFrame:
    """The smolts and spawners at the peak of each lake's Ricker curve (Equation 4)."""
    usable = (rows["spawners"] > 0) & (rows["smolts"] > 0)
    outputs.dropped += [
        Dropped(SERIES.key, table.where(row), "spawners or smolts are missing or zero", brood_year=int(year))
        for row, year in rows["brood_year"][~usable].items()
    ]
    found = []
    for _, every in rows.sort_values("brood_year").groupby(rows["lake"].map(name_key)):
        lake, broods = every["lake"].iloc[0], every[usable[every.index]]
        spawners, smolts = broods["spawners"].to_numpy(float), broods["smolts"].to_numpy(float)
        try:
            line = fit_line(spawners, np.log(smolts / spawners))
            females, most = peak(line)
        except NoEstimateError as error:
            raise InputError(
                f"{table.label}: the series for {lake} gives no calibration point: {error}. Add broods, or "
                f"name the lake in {_KEY}.drop."
            ) from None
        if females > spawners.max():
            outputs.warn(
                f"In {table.label}, the smolt curve for {lake} peaks at {females:,.0f} spawners, beyond any "
                f"that were counted, so that calibration point is an extrapolation. "
                f"Test it with {_KEY}.drop.",
                "priors",
                code="calibration_point_extrapolated",
                lake=lake,
                spawners=females,
            )
        found.append((lake, most, females))
    return pd.DataFrame(found, columns=["lake", "x", "y"])


def read_calibration(settings: CalibrationConfig) -> Calibration:
    """Read and check the calibration. Nothing is sampled."""
    second: TableSource | None = settings.series or settings.spawners
    if not settings.biomass or not second:
        return _recovered(settings)
    schemas = {"biomass": BIOMASS, "spawners": SERIES if settings.series else SPAWNERS}
    tables = {
        "biomass": read_table(settings.biomass, BIOMASS),
        "spawners": read_table(second, schemas["spawners"]),
    }
    lakes = [lake for table in tables.values() for lake in table.frame["lake"]]
    for name in settings.drop:
        find_name(name, lakes, f"{_KEY}.drop names '{name}', which is in neither calibration table")
    outputs, points, lines = Outputs(), {}, {}
    for name, table in tables.items():
        outputs.add(table.outputs)
        rows = _without(table, schemas[name].key, settings.drop, outputs)
        found = _peaks(table, rows, outputs) if schemas[name] is SERIES else _points(table, rows, name)
        points[name] = found = found.astype({"x": float, "y": float}).sort_values(
            ["x", "y"], ignore_index=True
        )
        try:
            lines[name] = line = fit_line(np.log(found["x"].to_numpy()), np.log(found["y"].to_numpy()))
        except NoEstimateError as error:
            raise InputError(
                f"{table.label}: the {name} regression cannot be fitted: {error}. Each lake is a point: add "
                f"lakes{', or drop fewer' if settings.drop else ''}."
            ) from None
        if line.slope <= 0:
            x, y = AXES[name]
            text = f"In {table.label}, {y} does not rise with {x} among lakes, so it is no guide to capacity."
            outputs.warn(text, "priors", code="calibration_does_not_rise", regression=name, file=table.label)
    return Calibration(None, points, lines, outputs)


def range_notes(calibration: Calibration, populations: dict[str, Habitat]) -> list[Note]:
    """Warn of the populations for which the calibration is an extrapolation."""
    outside = {name: calibration.outside(habitat) for name, habitat in populations.items()}
    notes = []
    for column, ends in calibration.ranges().items():
        if names := [name for name, columns in outside.items() if column in columns]:
            low, high = (f"{end:,.0f}" if end >= 100 else f"{end:.3g}" for end in ends)
            text = (
                f"Bodtker's estimate is an extrapolation for {listing(names)}: {column} is outside the "
                f"calibrated range of {low} to {high}. The interval may be too narrow."
            )
            only = names[0] if len(names) == 1 else ""
            fields = {"populations": names, "column": column, "range": ends}
            notes.append(
                Note(
                    "warning", "priors", text, population=only, code="lake_outside_calibration", fields=fields
                )
            )
    return notes

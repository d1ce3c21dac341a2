"""The lakes table, and each method's estimates from it. Each step is taken once, when it is first needed."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from nerka.common.outputs import Outputs
from nerka.config import Config
from nerka.inputs.lakes import bodtker, shortreed
from nerka.inputs.lakes.calibration import Calibration, range_notes, read_calibration
from nerka.inputs.lakes.equation import Equation
from nerka.inputs.lakes.regression import calibrate
from nerka.inputs.lakes.survey import Survey, survey_of
from nerka.tables.schema import Table


@dataclass
class Lakes:
    """`outputs` gathers the notes and dropped rows of the steps that have been taken."""

    table: Table
    config: Config
    outputs: Outputs = field(default_factory=Outputs)

    @cached_property
    def survey(self) -> Survey:
        """The selected populations' lakes, checked."""
        return survey_of(self.table, self.config, self.outputs)

    @cached_property
    def habitats(self) -> dict[str, bodtker.Habitat]:
        """The inputs of Bodtker's method, by population."""
        return bodtker.habitats(self.survey.rows["bodtker"])

    @cached_property
    def calibration(self) -> Calibration:
        """The recovered calibration of Bodtker's method, or the user's points."""
        calibration = read_calibration(self.config.capacity.calibration)
        self.outputs.add(calibration.outputs)
        self.outputs.notes += range_notes(calibration, self.habitats)
        return calibration

    @cached_property
    def equation(self) -> tuple[Equation, Outputs]:
        """Draws of Bodtker's equation. The user's points are sampled, and have tables and notes."""
        return calibrate(self.calibration, self.config)

    def estimate(self, method: str) -> pd.DataFrame:
        """By population, from "shortreed" or "bodtker"."""
        if method == "shortreed":
            return shortreed.estimate(self.survey.rows[method])
        return bodtker.estimate(self.habitats, self.equation[0])

"""[models.NAME]: a model of the user's own, put together from parts or written in Stan."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from nerka.config.base import Section
from nerka.config.data import Words
from nerka.config.priors import Priors

_FOLDER_NAME = re.compile(r"\w([\w -]{0,38}\w)?")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


class FlatPriors(Priors):
    """What "flat" stands for. Only the parts that have no flat prior read its keys."""


def _flat_or_table(given: object) -> object:
    if given == "flat":
        return FlatPriors()
    if isinstance(given, str):
        raise ValueError(f'expected "flat", or a table of the keys of [priors], but found {given!r}')
    return given


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    nested = {key: x for key, x in changes.items() if isinstance(x, dict) and isinstance(base[key], dict)}
    return base | changes | {key: _overlaid(base[key], x) for key, x in nested.items()}


class ModelConfig(Section):
    """One model. It is fitted unless fit.models leaves it out, and the first of them leads the report."""

    curve: str = "ricker"
    """The spawner-recruit curve: "ricker" or "beverton_holt"."""
    residuals: Literal["independent", "ar1", "drift"] = "independent"
    """Whether good and bad years are independent, carry over, or add to a drift in productivity."""
    shared_trend: bool = False
    """Whether the populations of a region, three or more, share their good and bad years."""
    covariates: Words = []
    """Columns of the brood or run table, such as sea temperature, that move each brood's productivity."""
    counts: Literal["exact", "uncertain"] = "exact"
    """Whether the counts are taken as exact, or have errors as in state_space."""
    priors: Annotated[Priors, BeforeValidator(_flat_or_table)] = Priors()
    """Either "flat", for those of Alaska's reports, or keys of [priors] to change for this model alone."""
    stan: Path | None = None
    """A Stan program of your own, which is given the data of the plain program of these parts."""

    @field_validator("stan")
    @classmethod
    def _beside_config(cls, path: Path | None, info: ValidationInfo) -> Path | None:
        return path and Path((info.context or {}).get("base", "."), path.expanduser())

    @field_serializer("priors")
    def _as_given(self, priors: Priors) -> object:
        return "flat" if self.flat else priors.model_dump(mode="json", exclude_unset=True)

    @model_validator(mode="after")
    def _program_takes_broods(self) -> Self:
        if self.stan and self.counts == "uncertain":
            raise ValueError('a Stan program of your own is given exact broods: remove counts = "uncertain"')
        return self

    @property
    def flat(self) -> bool:
        """Whether its priors are flat."""
        return isinstance(self.priors, FlatPriors)

    def priors_over(self, shared: Priors) -> Priors:
        """The config's [priors], with this model's changes."""
        changes = self.priors.model_dump(exclude_unset=True)
        return Priors.model_validate(_overlaid(shared.model_dump(), changes))


def _folder_names(models: dict[str, ModelConfig]) -> dict[str, ModelConfig]:
    """Each model gets a folder, on any system."""
    folded = [name.casefold() for name in models]
    for name in models:
        if not _FOLDER_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name):
            raise ValueError(
                f"{name!r} cannot name a model's folder. Choose another name, of up to 40 letters, digits, "
                "spaces, hyphens and underscores"
            )
        if folded.count(name.casefold()) > 1:
            raise ValueError(f"two models are named {name!r}, but for capital letters. Rename one")
    return models


Models = Annotated[dict[str, ModelConfig], AfterValidator(_folder_names)]

"""The part of a config that one step may read. The rest is taken out, so it cannot shape a result unseen."""

from collections.abc import Collection
from typing import TypeVar

from pydantic import BaseModel

from nerka.config.root import Config

QUESTIONS = ("status", "goal", "harvest", "projection", "forecast", "simulate", "retrospective", "report")
"""The sections that ask something of the fits. The data and the fits rest on all the other sections."""

SHARED_KEYS = ("status.productivity", "report.model")
"""Every step may read these keys of those sections, since they choose the benchmarks and the model."""

AnySection = TypeVar("AnySection", bound=BaseModel)


def _without(section: AnySection, keys: Collection[str]) -> AnySection:
    remainder = section.model_copy()
    for key in keys:
        del vars(remainder)[key]
        remainder.model_fields_set.discard(key)
    return remainder


def readable(config: Config, reads: Collection[str] | None) -> Config:
    """The config with no more of the QUESTIONS than the sections and dotted keys in `reads`. None is all.

    Reading any other raises AttributeError. The fix is to add it to the `reads` of the analysis.
    """
    if reads is None:
        return config
    declared = {*reads, *SHARED_KEYS}
    hidden = [name for name, _ in config if name in QUESTIONS and name not in declared]
    parts = {}
    for name in hidden:
        if any(key.startswith(f"{name}.") for key in declared):
            section = getattr(config, name)
            others = [key for key, _ in section or () if f"{name}.{key}" not in declared]
            parts[name] = section and _without(section, others)
    return _without(config, hidden).model_copy(update=parts)

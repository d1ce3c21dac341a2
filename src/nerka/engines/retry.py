"""Sample again, more carefully, until the draws are good enough."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from nerka.engines.base import Settings

T = TypeVar("T")


@dataclass(frozen=True)
class Attempt(Generic[T]):
    """What one call of the sampler gave, and how it fared."""

    result: T
    diverged: bool
    mixed: bool

    @property
    def good(self) -> bool:
        """Whether the chains mixed, with no divergence."""
        return self.mixed and not self.diverged


def more_careful(settings: Settings, last: Attempt[T]) -> Settings:
    """A longer warm-up; smaller steps after divergences, and longer chains after slow mixing."""
    if last.diverged:
        accept = round(1 - (1 - settings.target_accept) / 4, 6)
        settings = replace(settings, target_accept=min(accept, 0.999999), max_depth=12)
    return replace(settings, warmup=2 * settings.warmup, draws=settings.draws * (1 if last.mixed else 2))


def until_good(
    attempt: Callable[[Settings, int], Attempt[T]],
    settings: Settings,
    retries: int,
    change: Callable[[Settings, Attempt[T]], Settings] = more_careful,
) -> tuple[Attempt[T], int]:
    """The first good attempt, or else the last, and how many were made. They are numbered from 0."""
    made = 1
    while not (last := attempt(settings, made - 1)).good and made <= retries:
        settings, made = change(settings, last), made + 1
    return last, made

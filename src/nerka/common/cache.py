"""The one cache: finished work, kept so that a rerun or a killed run repeats none of it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nerka.common.files import atomic, digest
from nerka.common.software import software_digest


class Entry:
    """One result, under a hash of its `inputs` and of nerka's own code. With no folder, nothing is kept."""

    def __init__(self, folder: Path | None, kind: str, inputs: object) -> None:
        self.key = digest([software_digest(), inputs])
        self.path = folder and folder / kind / f"{self.key[:24]}.npz"

    def recall(self) -> dict[str, Any] | None:
        """What was kept, with lists as arrays; or None if it is missing or damaged."""
        if not self.path:
            return None
        try:
            with self.path.open("rb") as file, np.load(file) as saved:
                return {name: x if x.ndim else x.item() for name, x in saved.items()}
        except Exception:  # damage to an archive shows as errors of a dozen kinds
            return None

    def keep(self, values: Mapping[str, Any]) -> None:
        """Keep numbers, text and arrays of them: all, or nothing."""
        if self.path:
            with atomic(self.path) as scratch, scratch.open("wb") as file:
                np.savez(file, **values)

"""The config: one module for each of its tables."""

from nerka.config.root import Config

__all__ = ["Config"]

"""The version of nerka."""

VERSION = "0.1.0"

"""The version of nerka."""

VERSION = "0.3.0"

"""The version of nerka."""

VERSION = "0.2.0"

"""The run folder: writing it, reading it, and exporting it."""

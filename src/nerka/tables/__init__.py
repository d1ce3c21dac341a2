"""Users' files to validated data frames."""

from nerka.tables.brood import read_brood
from nerka.tables.names import match_names, name_key
from nerka.tables.populations import read_populations
from nerka.tables.reader import read_table
from nerka.tables.sources import digest
from nerka.tables.yearly import read_escapement, read_runs

__all__ = [
    "digest",
    "match_names",
    "name_key",
    "read_brood",
    "read_escapement",
    "read_populations",
    "read_runs",
    "read_table",
]

"""Users' files to validated data frames."""

from nerka.tables.first import digest, match_names, read_escapement, read_runs, read_table

__all__ = ["digest", "match_names", "read_escapement", "read_runs", "read_table"]

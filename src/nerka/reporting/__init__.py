"""The report: one HTML file, built from a run folder alone."""

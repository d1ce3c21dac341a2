"""From counts by return year to a brood table."""

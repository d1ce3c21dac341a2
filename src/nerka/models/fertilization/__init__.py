"""di, dd, difi and ddfi, of Maxwell (2000)."""

"""What every package shares: errors, notes, seeds, files, the cache and the workers."""

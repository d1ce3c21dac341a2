"""Arrays in, arrays out: curves and their benchmarks, yields, status, economics and the life cycle."""

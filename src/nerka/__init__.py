"""Salmon spawner-recruit models and management benchmarks."""

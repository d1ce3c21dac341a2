"""Futures under each harvest rate."""

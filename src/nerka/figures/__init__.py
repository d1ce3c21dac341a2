"""Figures. Each function takes a Run and returns a matplotlib Figure."""

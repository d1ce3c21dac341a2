"""Smax from a nursery lake's photosynthetic rate."""

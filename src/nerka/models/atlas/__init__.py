"""m1 to m4b, of Atlas et al. (2025)."""

"""What follows a fit, or needs none."""

"""m5, which learns how capacity follows habitat, and the models built on it."""

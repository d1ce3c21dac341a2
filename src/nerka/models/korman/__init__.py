"""The model of Korman and Cox-Rogers (2012)."""

"""The parts that nerka's own models are made of, whether their counts are exact or uncertain."""

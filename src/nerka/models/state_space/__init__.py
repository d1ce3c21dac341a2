"""state_space: an age-structured model of counts and ages that have errors."""

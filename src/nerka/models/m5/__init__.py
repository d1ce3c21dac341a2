"""Models of exact counts that are made of parts: m5 and its kin, and a user's own program."""

"""Compare posteriors by rank, since several have tails too heavy for means."""


def disagreements(summary, reference):
    """The reference rows that a summary misses: its q10, q50 and q90 must each lie in a band of ranks."""
    keys = ["model", "population", "quantity"]
    ours = summary[[*keys, "q10", "q50", "q90"]]
    both = reference.merge(ours, on=keys, how="left", suffixes=("_reference", ""))
    agrees = (
        both["q10"].between(both["q5"], both["q16"])
        & both["q50"].between(both["q42"], both["q58"])
        & both["q90"].between(both["q84"], both["q95"])
    )
    return both[~agrees]


def assert_agrees(summary, reference):
    """At least 99% of each model's rows must agree, and all of them where it has fewer than 100."""
    assert len(reference)
    for _, rows in reference.groupby("model"):
        missed = disagreements(summary, rows)
        assert len(missed) <= len(rows) // 100, missed.to_string()

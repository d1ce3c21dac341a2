"""Draws: R-hat and ESS, the convergence bar, summaries and mixtures."""

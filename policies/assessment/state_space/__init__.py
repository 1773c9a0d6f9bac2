"""A Bayesian state-space production model."""

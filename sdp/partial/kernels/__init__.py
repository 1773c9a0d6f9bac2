"""The compiled loops of the solver for noisy surveys. They know only arrays."""

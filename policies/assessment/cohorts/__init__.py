"""A state-space assessment that follows each cohort through catches and surveys at age, and ends in catch advice."""

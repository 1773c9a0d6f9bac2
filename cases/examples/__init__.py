"""The cases and the simulated data that `seaquota example` writes."""

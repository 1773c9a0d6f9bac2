"""The operating model with biomass in a fished area and a reserve."""

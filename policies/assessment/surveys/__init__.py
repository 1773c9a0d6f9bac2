"""Density ratios and standardised indices from surveys."""

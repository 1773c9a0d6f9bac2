"""Density ratios and indices of abundance."""

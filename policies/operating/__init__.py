"""Simulated truths, against which rules are tried."""

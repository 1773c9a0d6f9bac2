"""The limit on risk, and the price that meets it."""

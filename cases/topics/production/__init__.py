"""Assessment by a surplus production model."""

"""The operating model with ages on a grid of cells."""

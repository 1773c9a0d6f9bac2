"""What the subjects share: the case, and the flags and steps of their commands."""

"""Assessment by a catch-at-age model."""

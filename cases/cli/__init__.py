"""The ``seaquota`` command."""

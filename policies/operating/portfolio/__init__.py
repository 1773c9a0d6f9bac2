"""The operating models in which old spawners steady recruitment."""

"""Whether old spawners justify a reserve."""

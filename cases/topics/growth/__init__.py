"""Growth models fitted for the quota solver."""

"""Networks of reserves."""

"""The brief's page."""

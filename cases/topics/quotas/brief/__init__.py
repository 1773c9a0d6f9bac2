"""The brief's part on the quota and the reserve."""

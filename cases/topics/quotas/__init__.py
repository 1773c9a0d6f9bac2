"""Optimal quotas and reserves."""

"""Searches over the choices that a manager has."""

"""Rival growth models, fitted and weighted for the quota solver."""

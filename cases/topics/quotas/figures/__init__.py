"""Figures of a fishery, its policy, its futures and its reserves."""

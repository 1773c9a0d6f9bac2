"""The management loop and the searches over it.

Nothing here reads a file, prints or plots. The supported names are those of ``import seaquota``.
"""

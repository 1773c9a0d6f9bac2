"""The engine: stochastic dynamic programming over a stock and the weights of rival growth models.

Nothing here reads a file, prints or plots. The supported names are those of ``import seaquota``.
"""

"""The grids of stock, belief and noise on which the problem is solved."""

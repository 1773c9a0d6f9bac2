"""Networks of reserves along a coast: their equilibria, screening and search."""

"""The search for the best parameters of a rule, and for the best reserve."""

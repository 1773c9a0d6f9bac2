"""The operating model that is given as a table at age, as an assessment leaves it."""

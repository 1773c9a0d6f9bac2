"""A table as series by year: its catches and indices, and the slips in them."""

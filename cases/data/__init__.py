"""The one reader of tabular data, and what each analysis takes from a table."""

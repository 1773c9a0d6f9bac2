"""The solved policy: its quota, its tables, its warnings and its saved form."""

"""Files in and out: tables, case files and saved work."""

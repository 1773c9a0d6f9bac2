"""What is said of any policy or plan, in words, as tables and for JSON."""

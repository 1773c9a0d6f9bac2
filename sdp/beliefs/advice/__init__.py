"""This year's quota with its risk and value, and the alternatives that it is weighed against."""

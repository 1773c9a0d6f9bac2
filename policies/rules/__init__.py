"""Control rules, and the data that they see."""

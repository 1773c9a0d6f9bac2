"""Following a manager through simulated years, and the catch, value and risk that come of it."""

"""The solver for a stock that is known exactly."""

"""The best quota for a stock that is known exactly."""

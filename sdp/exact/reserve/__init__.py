"""The best reserve, and the quotas beside it, for a stock that is known exactly."""

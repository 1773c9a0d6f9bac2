"""The best quota for a stock that is surveyed with error, within the limits that its managers work under."""

"""From a stock's data to a quota."""

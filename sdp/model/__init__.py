"""The problem: a stock's growth and noise, the worth of its catch, and its reserves."""

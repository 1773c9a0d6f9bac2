"""A manager who acts on a belief within the limits, and the simulated fisheries in which one is tried."""

"""What all fits share: their data, parameters, searches and intervals."""

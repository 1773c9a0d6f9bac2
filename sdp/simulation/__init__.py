"""What a policy or a reserve plan brings in simulated fisheries."""

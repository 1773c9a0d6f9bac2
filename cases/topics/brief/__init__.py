"""The brief, gathered from the subjects that a case holds."""

"""The sections of a case file, but for the fishery's, and the frozen models that they become."""

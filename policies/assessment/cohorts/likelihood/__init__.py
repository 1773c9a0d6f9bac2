"""The likelihood of a cohort model, with its states integrated out."""

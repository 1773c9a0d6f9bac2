"""Published studies, repeated with this project's solvers."""

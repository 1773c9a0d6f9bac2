"""What every part of the project shares: errors and checks, results, types and compiled kernels."""

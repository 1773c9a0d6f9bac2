"""Stock assessment, by whichever model suits the data."""

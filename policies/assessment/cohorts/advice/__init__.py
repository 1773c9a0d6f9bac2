"""From a fitted stock to its reference points and its catch advice."""

"""Management strategy evaluation: performance measures, and the evaluation and tuning of rules."""

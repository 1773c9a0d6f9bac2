"""The compiled loops of the dynamic programme. They know only arrays."""

"""The dynamic programme: the value of each quota at each belief, for a given price on risk."""

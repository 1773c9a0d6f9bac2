"""A reserve: the filter on two areas, the plan for one duration, and the choice among them."""

"""What is said of any policy: this year's quota, the choice of a reserve, and the alternatives."""

"""What the solver returns."""

"""`predict` and `influence` against the simulator: their errors, warnings and costs."""

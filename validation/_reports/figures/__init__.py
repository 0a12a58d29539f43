"""The paper's three figures, redrawn from our own computations."""

"""The bases of every result."""

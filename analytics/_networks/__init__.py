"""A given network, and what is exact on it."""

"""Comparisons of the routes with each other and with the paper."""

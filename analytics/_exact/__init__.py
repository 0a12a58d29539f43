"""Densities that are known by formula."""

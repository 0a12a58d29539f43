"""Paths of the Langevin equation."""

"""Seeded random problems with exact answers, and a judge of what `solve` promises on them."""

"""Neutral memes from random authors, many at once: every update of the network is made."""

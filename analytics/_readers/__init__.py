"""Readers of users' files.

`text` alone decompresses and decodes, `fields` alone splits a line, and `rows` finds the header
and the data of a table. `network` picks a format, whose module returns a `Listing`.
"""

from analytics._readers.counts import read_counts
from analytics._readers.network import read_network

__all__ = ["read_counts", "read_network"]

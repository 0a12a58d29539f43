"""Readers of users' files.

`text` alone decompresses and decodes, `fields` alone splits a line, and `rows` finds the header
and the data of a table. Each other module knows one format.
"""

from analytics._readers.counts import read_counts

__all__ = ["read_counts"]

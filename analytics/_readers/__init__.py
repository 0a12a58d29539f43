"""Readers of users' files, in three steps.

1. `decode` turns the bytes of a file into text.
2. `layout` decides what the rows and columns of a table mean. The outcome is one `Layout`.
3. `parse` turns the chosen cells into nodes or counts.

`formats` has a module for each file format, and the table that recognises them: add one there.
"""

from analytics._readers.counts import count_reading, read_counts
from analytics._readers.network import read_network

__all__ = ["count_reading", "read_counts", "read_network"]

"""Step 3: from cells to nodes and counts, for any format."""

"""Step 2: what the rows and the columns of a table mean."""

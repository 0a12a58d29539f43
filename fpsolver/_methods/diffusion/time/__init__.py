"""From the start to the output times."""

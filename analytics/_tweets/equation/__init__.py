"""The integral equation of whole tweets, and its discretisation."""

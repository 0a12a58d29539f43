"""The integral equation of whole tweets, and its solution in time and at an infinite age."""

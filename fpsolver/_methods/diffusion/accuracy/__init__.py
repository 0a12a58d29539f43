"""The error of an answer, and how it is brought within the budget."""

"""The numerical methods, and what they share: the error budget and the form of an answer."""

"""The two samplers, their result, and how their work is shared out."""

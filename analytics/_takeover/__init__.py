"""Whether a fit meme goes viral: the threshold, the share that it takes, and its chance."""

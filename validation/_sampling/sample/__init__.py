"""What a sampler records of its memes, and the result that it returns."""

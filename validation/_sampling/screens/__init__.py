"""The screen model itself. It takes N, μ and the follower counts from a model, never g or h."""

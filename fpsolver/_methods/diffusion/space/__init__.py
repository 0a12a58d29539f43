"""Where the mesh goes, and the equation on it."""

"""All the routes to the density, side by side."""

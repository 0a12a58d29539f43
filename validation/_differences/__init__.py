"""The second opinion: finite differences from findiff. Nothing here comes from the solver."""

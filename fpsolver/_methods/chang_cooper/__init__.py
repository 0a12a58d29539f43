"""The plain second-order scheme on one mesh of a given size, for `cells=` and `discretise`."""

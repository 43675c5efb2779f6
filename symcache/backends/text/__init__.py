"""A graph as the text of a NumPy module."""

"""A graph as NumPy arrays or text, machine code, C or JAX."""

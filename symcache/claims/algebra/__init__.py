"""A normal form: a quotient of polynomials in symbols, roots, exponentials and other functions."""

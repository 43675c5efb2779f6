"""The true value of a formula, from mpmath, and the points at which to ask for it."""

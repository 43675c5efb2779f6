"""Symbolic arguments. Each shows its goal at every point of a region where the expression is defined."""

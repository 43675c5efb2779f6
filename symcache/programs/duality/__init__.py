"""Geometric programs in symbols: standard form, the dual and condensation."""

"""Numeric solvers for geometric and signomial programs."""

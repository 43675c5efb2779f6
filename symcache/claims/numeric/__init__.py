"""Evaluating a claim at a point, with an error bound on every number."""

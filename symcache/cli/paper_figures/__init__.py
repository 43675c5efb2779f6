"""Figures 3 to 13 of arXiv:1802.04769, computed by the solvers, as printed and as corrected."""

"""The solvers for geometric programs, and the diagnosis of those without an optimum."""

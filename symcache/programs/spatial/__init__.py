"""Global optima of signomial programs, by SCIP's spatial branch and bound."""

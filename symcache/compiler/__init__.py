"""From a SymPy expression to audited NumPy source."""

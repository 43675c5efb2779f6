"""A formula as a graph of float64 operations, exactly as it will run."""

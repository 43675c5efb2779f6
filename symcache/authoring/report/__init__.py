"""A derivation as one HTML page, for its reader."""

"""Signomial programs: successive condensation from many starts, and what can be certified of the result."""

"""The middle step of the guard: arrays of about 31 digits, with no overflow, and a bound on each error."""

"""Batches of programs in numbers, and the checks that every solver's answer must pass."""

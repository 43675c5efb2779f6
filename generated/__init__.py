"""Modules written by `symcache derive`, one for each derivation."""

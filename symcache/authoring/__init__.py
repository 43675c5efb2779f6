"""Derivations: recording, deriving and verifying one."""

"""Proving and refuting equations and inequalities."""

"""Looking for counterexamples where they hide."""

"""One evaluator of a graph at any precision: on Arb, or on mpmath as a second opinion."""

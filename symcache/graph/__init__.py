"""The one form that a formula takes after SymPy: its nodes, and lowering and differentiating them."""

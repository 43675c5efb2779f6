"""The SymPy forms that the compiler works on, and walking and differentiating them."""

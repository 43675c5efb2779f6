"""The paper's mathematics, one file a topic."""

"""The prover: branch and bound over boxes, in ball arithmetic."""

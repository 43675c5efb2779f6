"""Finding where a formula loses digits, and equal forms that do not."""

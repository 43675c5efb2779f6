"""The edge-cache planner: control flow around the generated formulas."""

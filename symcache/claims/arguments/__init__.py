"""The ways to show a goal. Each says whether it succeeded, and leaves smaller goals to the scope."""

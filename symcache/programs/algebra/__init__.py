"""From what a user wrote to sums of terms, in symbols."""

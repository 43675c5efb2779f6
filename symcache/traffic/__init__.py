"""From users' logs and tables to counts of requests."""

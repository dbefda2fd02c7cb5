"""Hub wind, statistics and long-term correction."""

"""From a map to a finer map of the coast."""

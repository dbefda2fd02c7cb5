"""A surface dataset to its map: where the profile, the statistics and the corrections meet the engine."""

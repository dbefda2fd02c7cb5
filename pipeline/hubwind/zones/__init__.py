"""Areas of sea: their overlaps with a map's cells, their depth and their potential."""

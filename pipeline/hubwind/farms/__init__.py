"""Wind farms: their layouts, their wakes and their net energy."""

"""Files to a surface dataset."""

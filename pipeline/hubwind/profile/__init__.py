"""A surface dataset to the wind at hub height."""

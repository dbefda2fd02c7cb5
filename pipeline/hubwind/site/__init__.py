"""Masts and buoys."""

"""Readers of everything that a user supplies."""

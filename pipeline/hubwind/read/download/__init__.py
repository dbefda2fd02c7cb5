"""Downloading inputs: what to ask each service for, and getting it whole."""

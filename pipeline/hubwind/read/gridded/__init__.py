"""Gridded files to a surface dataset."""

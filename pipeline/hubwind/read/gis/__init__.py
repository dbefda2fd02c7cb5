"""Polygons and rasters, as a GIS writes them."""

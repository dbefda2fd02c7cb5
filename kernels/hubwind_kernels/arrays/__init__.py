"""Loops that prepare fields: unpacking, resampling, screening, and distances over the coast's raster."""

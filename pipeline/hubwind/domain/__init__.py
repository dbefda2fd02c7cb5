"""What every stage speaks: fields, grids, times, sums, the coast, turbines, settings, files, errors and notes."""

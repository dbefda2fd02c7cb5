"""What every stage speaks: fields, grids, times, sums, the coast, turbines, errors and notes."""

"""NetCDF and exports."""

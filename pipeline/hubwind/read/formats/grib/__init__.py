"""GRIB 1 and 2. We walk the sections and unpack simple packing. ecCodes names the headers, and decodes the rest."""

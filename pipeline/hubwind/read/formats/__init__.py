"""Each file format as a `Store`: a header, and slabs of values as they are stored."""

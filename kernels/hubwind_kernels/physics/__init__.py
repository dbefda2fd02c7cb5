"""The equations, as plain Python functions of floats in SI units. `compiling` makes them fast.

Write literals as floats (`2.0 * x`): an integer would promote a float32 loop to float64.
"""

"""Physical constants, in SI units."""

GRAVITY = 9.81
KARMAN = 0.4
HEAT_CAPACITY = 1005.0
DRY_LAPSE_RATE = GRAVITY / HEAT_CAPACITY
GAS_CONSTANT = 287.05
EARTH_ROTATION = 7.2921e-5
EARTH_RADIUS = 6_371_000.0
STANDARD_DENSITY = 1.225
STANDARD_PRESSURE = 101_325.0
USUAL_CHARNOCK = 0.0185
# The typical roughness lengths of the open sea and of sea ice, in m.
SEA_ROUGHNESS = 2e-4
ICE_ROUGHNESS = 1e-3
# Sea water freezes at 271.35 K; ERA5 holds the sea at 271.46 K under ice.
FREEZING_SEA = 271.5

# The speed that stands in for a calm wherever an equation divides by it.
LEAST_SPEED = 1e-4
# The usual cap on Ri in similarity theory, which is singular at 0.2.
MAX_RICHARDSON = 0.1
# |Ri| below this is neutral: |L| is then above 500 m.
NEUTRAL_RICHARDSON = 0.002

"""The loops that add records up, and those that turn the sums into statistics.

Hub winds are (height, time, cell) and weights (time, cell). An invalid record has a wind and a weight of 0,
so that the sums need no branches. Sums end in (height, cell), with one height where they hold for all.
"""

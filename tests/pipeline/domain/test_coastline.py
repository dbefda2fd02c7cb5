import numpy as np

from hubwind.domain.coastline import shorelines
from hubwind.domain.sphere import Box


def test_only_the_rings_that_are_too_small_to_see_are_left_out():
    fiji, least = Box(176, -20, 183, -15), 0.1  # which lies on both sides of 180°
    spans = [np.ptp(ring, axis=0).max() for _, ring in shorelines(fiji, "i", lakes=True)]
    kept = [np.ptp(ring, axis=0).max() for _, ring in shorelines(fiji, "i", lakes=True, least_span=least)]
    assert 0 < len(kept) < len(spans)
    assert kept == [span for span in spans if span >= least]

"""How trains hold track: blocking times and compression. Times are seconds from midnight."""

PEAK_MIN, PEAK_TRAINS = 60.0, 6  # the least for a peak, so that one train on a long branch is no bottleneck

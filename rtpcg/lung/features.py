"""What the lung network hears."""

RATE = 4000
PASS_SHARE = 0.9
BAND_HZ = (120.0, 1800.0)
ORDER = 6  # at each edge, which makes a band-pass of the 12th order
LOWEST_INPUT_RATE = 2000  # wheezes reach 1,000 Hz

"""Brief sounds that recur at one place in the cycle: gallops, clicks, snaps and the second part of S2."""

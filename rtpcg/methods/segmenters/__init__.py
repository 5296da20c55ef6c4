"""Published ways from a whole recording to S1 and S2, and their envelopes."""

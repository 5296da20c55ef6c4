"""An ECG beside the sound: its R waves, how far they can be trusted, and what they say of S1 and S2."""

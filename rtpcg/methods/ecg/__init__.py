"""QRS detection, and breathing from an ECG."""

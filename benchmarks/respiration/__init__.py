"""The figures on breathing from an ECG."""

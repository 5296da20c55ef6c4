"""Signals that are not stored as audio: text tables and logs, MATLAB and NumPy files, and WFDB records.

Each format gives named `columns`. Which of them is sound or an ECG, and at what rate, is decided in one way for all.
"""

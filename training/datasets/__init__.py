"""Finds the public data sets, and splits them by person."""

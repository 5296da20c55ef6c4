"""Filters, denoisers and measures of noise."""

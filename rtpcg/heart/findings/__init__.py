"""Murmurs, extra sounds and rhythm."""

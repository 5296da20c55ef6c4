"""Trains the heart network."""

"""Finds S1 and S2: the network, its weights, and the decoding of its output."""

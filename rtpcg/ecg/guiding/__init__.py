"""Lets the R waves say which sound is S1 and which S2, and where those lie that noise has buried."""

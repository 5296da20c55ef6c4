"""Measures the listening chain, for docs/listening.md."""

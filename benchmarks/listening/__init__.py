"""Measures the listening chain, for benchmarks/listening/README.md."""

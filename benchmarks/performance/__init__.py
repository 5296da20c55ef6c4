"""The tables of benchmarks/performance/README.md."""

"""The tables of benchmarks/methods/README.md."""

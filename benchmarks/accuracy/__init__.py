"""The tables of benchmarks/accuracy/README.md."""

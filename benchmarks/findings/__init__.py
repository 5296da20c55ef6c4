"""The tables of benchmarks/findings/README.md."""

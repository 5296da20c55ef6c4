"""The tables of benchmarks/sharing/README.md."""

"""The figures on lung sound in benchmarks/lung/README.md."""

"""The figures of benchmarks/ecg/README.md."""

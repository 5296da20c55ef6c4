"""Scripts that measure the figures in docs/. They run from a checkout, as `python -m benchmarks.NAME`."""

"""Scripts that measure the figures in the README files beside them. They run from a checkout, as `python -m benchmarks.NAME`."""

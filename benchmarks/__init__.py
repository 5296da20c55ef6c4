"""Scripts that measure the figures in the README beside each. Run one from a checkout: python -m benchmarks.NAME"""

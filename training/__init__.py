"""Scripts that make the shipped weights. They run from a checkout, as `python -m training.NAME`."""

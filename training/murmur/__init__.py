"""The murmur model's examples and fitting."""

"""The heart network: its cycle tracker, its layers and its weights."""

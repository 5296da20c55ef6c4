"""The review of an opened recording."""

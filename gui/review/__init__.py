"""The page of an opened recording."""

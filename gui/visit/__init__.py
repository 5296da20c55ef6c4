"""The page of one visit: its note, its automatic findings and its recordings."""

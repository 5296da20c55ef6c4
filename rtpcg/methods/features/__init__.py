"""Numbers that describe a recording or its cycles."""

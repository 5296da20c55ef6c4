"""Reports on a recording or an exam, for people to read."""

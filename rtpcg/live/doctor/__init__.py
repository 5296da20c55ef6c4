"""What `rtpcg doctor` does: describes the machine, checks a few seconds of an input, and hides personal data."""

"""What `rtpcg doctor` does: describes the machine, judges a few seconds of an input, and keeps it impersonal."""

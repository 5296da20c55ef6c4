"""The guided exam."""

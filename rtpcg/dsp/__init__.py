"""Streaming stages. Each takes blocks shaped (samples, channels) and carries its own state."""

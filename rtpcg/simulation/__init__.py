"""Simulated patients, with their true labels: for the demo, the tests and training."""

"""A recording under review: its traces, a person's edits, and what is exported from it."""

"""The tables of docs/sharing.md."""

"""The tables of docs/methods.md."""

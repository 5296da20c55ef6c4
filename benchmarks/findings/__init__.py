"""The tables of docs/findings.md."""

"""The figures of docs/ecg.md."""

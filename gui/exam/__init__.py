"""The guided exam, and the browser of what is stored."""

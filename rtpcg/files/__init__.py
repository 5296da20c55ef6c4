"""Reading and safe writing: sound, tables, labels, sidecars and settings. Nothing here knows what a sound means."""

"""An exam: its sites, its folder on disk, and the guide that leads through it."""

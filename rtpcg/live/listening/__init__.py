"""The path from a source's blocks to the headphones."""

"""The way from a source's blocks to the headphones."""

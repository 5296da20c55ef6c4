"""The weights of Springer's segmenter."""

"""The published whole-recording methods, as plain functions. The live path never imports them."""

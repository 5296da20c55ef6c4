"""Murmurs: the model that hears one, the verdict, and its description from its own envelope."""

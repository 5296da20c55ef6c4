"""Saying whose sound it is: the form, its dialog, and the subjects who are on file."""

"""The beat detector's clips, model and fitting."""

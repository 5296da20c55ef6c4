"""The papers' classifiers: their definitions, fitting and scores."""

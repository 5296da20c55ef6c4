"""What a heart recording means: beats, rate, quality and findings."""

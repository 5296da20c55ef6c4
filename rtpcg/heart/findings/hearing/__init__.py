"""What stands between a heart and its findings: buzz, noise, a narrow band, clipping and lost sound."""

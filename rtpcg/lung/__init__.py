"""What a lung recording means: breaths, rate, quality and added sounds."""

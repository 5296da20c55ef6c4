"""What lung sound means: breaths and their rate, wheezes, rhonchi and crackles."""

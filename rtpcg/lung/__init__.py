"""What lung sound means: breaths and their rate, wheezes, rhonchi and crackles."""

from .wording import describe

__all__ = ["describe"]

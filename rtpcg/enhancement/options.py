"""What a listener chooses. It stands apart so that the command's help loads no NumPy."""

from dataclasses import dataclass
from typing import Literal

from ..errors import InputError

MODES = {"bell": (20, 200), "diaphragm": (100, 500), "extended": (20, 1000), "lung": (100, 1800)}  # bands in Hz


@dataclass(frozen=True)
class ListenOptions:
    mode: str = "extended"  # a key of MODES
    device: str | None = None  # an output's name or index; the default one for None or ""
    volume: float = 0.5  # from 0 to 1
    small_speaker: bool = False
    reduce_noise: bool = False
    automatic_gain: bool = True
    organ: str = "heart"
    notch: Literal[50, 60, "auto"] | None = "auto"

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise InputError(f'There is no listening mode "{self.mode}". Choose one of: {", ".join(MODES)}.')
        object.__setattr__(self, "volume", min(self.volume, 1.0) if self.volume > 0 else 0.0)

    @property
    def heard_organ(self) -> str:
        """Whoever chooses the lung mode wants to hear breathing, whatever is being analysed."""
        return "lung" if self.mode == "lung" else self.organ

    @property
    def description(self) -> str:
        """For an export to say what was done to its sound."""
        steps = {
            f"{self.mode} mode": True,
            "automatic gain": self.automatic_gain,
            "pitch raised": self.small_speaker,
            f"noise reduced for the {self.heard_organ}": self.reduce_noise,
        }
        return f"For listening: {', '.join(step for step, done in steps.items() if done)}."

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from rtpcg.live.doctor import input_check
from rtpcg.live.sources.source import Block, Source
from tests.live.stand_in import RATE, heart

SOUND = heart(5)
SECONDS = np.arange(len(SOUND)) / RATE


def gate(sound):
    return sound * (np.convolve(np.abs(sound), np.ones(200) / 200, "same") > 0.1 * np.abs(sound).max())


@pytest.mark.parametrize(
    ("spoil", "faults"),
    [
        (lambda x: x, []),
        (lambda x: np.concatenate((0 * x[:4000], x)), []),
        (lambda x: np.round(x * 64) / 128 + 0.1, []),
        (lambda x: 0 * x + 0.25, ["Silence"]),
        (lambda x: x / 2000, ["Near silence"]),
        (lambda x: np.clip(20 * x, -1, 1), ["Clipping"]),
        (lambda x: np.clip(5 * x, -0.4, 0.4), ["Clipping"]),
        (lambda x: 2 * signal.sosfilt(signal.butter(4, 200, "highpass", fs=RATE, output="sos"), x), ["No bass"]),
        (gate, ["Gating"]),
        (lambda x: x + 0.2 * np.sin(2 * np.pi * 50 * SECONDS), ["Hum: the mains, at 50 Hz"]),
        (lambda x: x + 0.4 * np.sin(2 * np.pi * 180 * SECONDS), ["Hum: the mains, at 60 Hz"]),
        (lambda x: x + 0.5 * x.std() * np.sin(2 * np.pi * 50 * SECONDS), ["Hum: the mains, at 50 Hz"]),
    ],
    ids=str.split("sound late coarse constant faint clipped flat voice gated hum buzz under"),
)
def test_each_fault_is_named_and_no_other(spoil, faults):
    found = input_check.sound_faults(np.round(spoil(SOUND) * 2**23) / 2**23, RATE)
    assert len(found) == len(faults) and all(map(str.startswith, found, faults)), found


@pytest.mark.parametrize("lost_s", [0, 0.3])
def test_sound_that_no_driver_flags_as_lost_is_found_by_the_clock(monkeypatch, lost_s):
    class Card(Source):
        sample_rate, channels, blocks = RATE, 1, 0

        def read(self, timeout_s):
            self.blocks += 1
            return Block(np.zeros((80, 1)))

    card = Card()
    now = SimpleNamespace(perf_counter=lambda: card.blocks / 100 + lost_s * (card.blocks > 250))
    monkeypatch.setattr(input_check, "time", now)
    faults = input_check.stream_faults(input_check.listen(card, 5))
    assert [fault[:19] for fault in faults] == ["Lost blocks: 0.30 s"] * bool(lost_s)

import numpy as np

from rtpcg.live.listening.chime import play_chime
from tests.live import stand_in
from tests.live.stand_in import Card, until

audio = stand_in.audio


def test_the_tone_is_soft_reaches_the_chosen_output_and_lets_it_go(audio):
    speaker, phones = Card("Speaker", 0, 2), Card("Phones", 0, 2)
    audio.plug(speaker, phones)
    play_chime("Phones", 0.5)
    until(lambda: phones.streams and phones.streams[0].active)
    heard = phones.streams[0].take(phones.streams[0].rate)
    assert 0.03 < np.abs(heard).max() < 0.1 and not speaker.streams
    until(lambda: not phones.streams[0].active)

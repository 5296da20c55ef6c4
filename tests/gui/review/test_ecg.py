import numpy as np
import pytest
import soundfile

from rtpcg.files.reading import Reading
from tests.ecg.pairs import RATE, pair


@pytest.fixture
def both(tmp_path):
    """The ECG is in the first channel."""
    made = pair(seconds=10)
    soundfile.write(path := tmp_path / "both.wav", made.samples[:, ::-1], RATE)
    return path, made.r_peaks


def test_the_ecg_lies_above_the_sound_on_its_time_axis_and_is_no_channel_to_choose(review, both):
    user = review(both[0], reading=Reading(ecg_channel=0))
    view, sidebar = user.pane.view, user.pane.sidebar
    user.press("C")
    assert (user.pane.opened.channel, user.pane.channel.isVisible()) == (1, False)
    above, below = (plot.vb.sceneBoundingRect() for plot in (view.ecg, view.trace))
    assert above.bottom() <= below.top() and (above.left(), above.width()) == (below.left(), below.width())
    assert view.ecg.viewRange()[0] == view.trace.viewRange()[0]
    times, lead = view.ecg.wave.getData()
    assert np.abs(both[1] - times[lead.argmax()]).min() < 0.015
    assert sidebar.ecg.text().startswith("ECG good") and "Q to S1 (EMAT)" in sidebar.heart.words.details.text()
    sidebar.heart.setCurrentIndex(1)
    times, lead = sidebar.heart.beat.ecg.wave.getData()
    assert -0.1 < times[lead.argmax()] < 0  # the R wave comes just before S1


def test_an_ecg_that_was_not_named_is_pointed_out(review, both):
    pane = review(both[0]).pane
    assert "Channel 1 looks like an ECG" in pane.warning.text() and "Open as" in pane.warning.text()
    assert pane.opened.channel == 1 and not pane.view.ecg.isVisible()

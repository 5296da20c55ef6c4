import numpy as np
import pytest
from PyQt5.QtWidgets import QDialogButtonBox

from rtpcg.files.reading import MissingOptionError, Reading
from rtpcg.files.settings import Settings
from rtpcg_gui.widgets.reading_dialog import ReadingDialog
from rtpcg_gui.window import Window

NOISE = np.random.default_rng(0).normal(0, 0.1, (3000, 2))


@pytest.fixture
def window(qtbot):
    qtbot.addWidget(window := Window(Settings()))
    return window


@pytest.fixture
def answers(monkeypatch):
    """Put in what to type into each dialog that comes up, or None to cancel it. Each is replaced by its question."""
    typed = []

    def answer(dialog):
        at, fields = next((n, each) for n, each in enumerate(typed) if not isinstance(each, str))
        for name, text in (fields or {}).items():
            assert dialog.layout().indexOf(getattr(dialog, name)) >= 0
            getattr(dialog, name).setCurrentText(text)
        typed[at] = dialog.question.text()
        return dialog.buttons.button(QDialogButtonBox.Open).isEnabled() and fields is not None

    monkeypatch.setattr(ReadingDialog, "exec", answer)
    return typed


def test_the_column_and_then_the_rate_are_asked_for_and_reach_the_whole_review(window, answers, tmp_path, qtbot):
    np.savetxt(tmp_path / "a.csv", NOISE, "%.4f", ",", header="chest,room", comments="")
    answers += [{"column": "chest"}, {"rate": "1000"}]
    window.open(tmp_path / "a.csv")
    assert answers == [
        "Cannot tell which column of a.csv is the sound.",
        "a.csv has no column of times, and states no sample rate.",
    ]
    (page,) = window.opened
    qtbot.waitUntil(lambda: not page.pane.loading, timeout=120_000)
    assert page.pane.opened.analysis.duration == page.playback.source.duration == 3


@pytest.mark.parametrize("typed", [None, {}], ids=["cancelled", "left empty"])
def test_nothing_opens_without_an_answer(window, answers, tmp_path, typed):
    (tmp_path / "a.raw").write_bytes(NOISE.astype("<f4").tobytes())
    answers.append(typed)
    window.open(tmp_path / "a.raw")
    assert "no header" in answers[0] and not window.opened


def test_open_as_overrides_what_a_file_states(window, answers, tmp_path):
    np.savetxt(tmp_path / "a.txt", NOISE[:, 0], "%.4f", header="fs = 2000")
    answers.append({"rate": "500"})
    window.open_as(tmp_path / "a.txt")
    assert (window.page.pane.opened.reading, window.page.pane.opened.duration) == (
        Reading(sample_rate=500),
        6,
    )


def test_typing_goes_to_what_is_asked_for(qtbot, tmp_path):
    qtbot.addWidget(
        dialog := ReadingDialog(None, tmp_path / "a.csv", Reading(column="a"), MissingOptionError("No rate."))
    )
    dialog.show()
    qtbot.keyClicks(dialog.focusWidget(), "2000")
    assert dialog.reading == Reading(column="a", sample_rate=2000)

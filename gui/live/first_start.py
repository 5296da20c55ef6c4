"""The steps of the first start, beside the live trace: the stethoscope, a tap test, and the examiner."""

from collections import deque
from statistics import median

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QProgressBar

from rtpcg.files.settings import Settings

from ..widgets.controls import Button, Card, column, configure, line_edit, row
from ..widgets.labels import Heading, PlainLabel, Title
from .session import Session
from .source_picker import SourcePicker

_STEPS = {
    "Your stethoscope": "Plug it in, and choose it here. If it is not in the list, choose Look for new devices.",
    "Tap test": "Take the earpieces out, and tap the chest piece gently three times. Each should show in the trace.",
    "Your name": "It goes on the notes that you write, under the name of your clinic.",
}
_TAPS = 3
_TAP_RATIO, _SOFTEST_TAP = 6.0, 0.01  # against the usual peak, and against full scale
_TAPS_APART_S = 0.25
_BACKGROUND_FRAMES = 60


class FirstStart(Card):
    ended = pyqtSignal()

    def __init__(self, session: Session, settings: Settings, picker: SourcePicker) -> None:
        super().__init__()
        self._session, self._settings = session, settings
        self._step, self._tapped_s = 0, 0.0
        self._peaks: deque[float] = deque(maxlen=_BACKGROUND_FRAMES)
        self.count, self.title, self.text = Heading(""), Title(), PlainLabel(wrap=True)
        self.taps = configure(QProgressBar(), maximum=_TAPS, format="%v of %m taps")
        self.picker, self.outcome = picker, PlainLabel(wrap=True, role="faint")
        self.examiner, self.clinic = line_edit("Examiner's name"), line_edit("Clinic")
        self.next = Button("Next", does=lambda: self.show_step(self._step + 1), role="primary")
        self.previous = Button("Back", does=lambda: self.show_step(self._step - 1))
        self.skip = Button("Skip", does=self.end, role="flat")
        for field in (self.picker, self.examiner, self.clinic):
            configure(field, returnPressed=self.next.click)
        fields = self.picker, self.taps, self.outcome, self.examiner, self.clinic
        buttons = row(self.next, self.previous, None, self.skip)
        self.setLayout(column(self.count, self.title, self.text, *fields, buttons, None, spacing=10, margin=14))
        session.advanced.connect(self._detect_tap)
        self.hide()

    def begin(self) -> None:
        self.examiner.setText(self._settings.examiner)
        self.clinic.setText(self._settings.clinic.partition("\n")[0])
        self.show()
        self.show_step(0)

    def show_step(self, step: int) -> None:
        if step == len(_STEPS):
            _, *address = self._settings.clinic.split("\n")
            self._settings.clinic = "\n".join([self.clinic.text().strip(), *address]).strip()
            self._settings.examiner = self.examiner.text().strip()
            self.end()
            return
        self._step, (title, text) = step, [*_STEPS.items()][step]
        self.count.setText(f"Welcome: step {step + 1} of {len(_STEPS)}".upper())
        self.title.setText(title)
        self.text.setText(text)
        for own, fields in enumerate(((self.picker,), (self.taps, self.outcome), (self.examiner, self.clinic))):
            for field in fields:
                field.setVisible(own == step)
        self.previous.setVisible(step > 0)
        self.next.setText("Done" if step == len(_STEPS) - 1 else "Next")
        self.taps.setValue(0)
        self._show_outcome()
        (self.picker, self.next, self.examiner)[step].setFocus()

    def end(self) -> None:
        self._settings.set_up = True
        self._settings.save()
        self.hide()
        self.ended.emit()

    def _detect_tap(self) -> None:
        if self.isHidden() or (engine := self._session.engine) is None:
            return
        peak, apart = self._session.peak, abs(engine.seconds - self._tapped_s) >= _TAPS_APART_S
        sudden = bool(self._peaks) and peak > max(_TAP_RATIO * median(self._peaks), _SOFTEST_TAP, self._peaks[-1])
        if self._step == 1 and sudden and apart and not engine.source.simulated:
            self._tapped_s = engine.seconds
            self.taps.setValue(self.taps.value() + 1)
        self._peaks.append(peak)
        self._show_outcome()

    def _show_outcome(self) -> None:
        if self._session.engine is None or self._session.engine.source.simulated:
            text = "This is not a stethoscope, so no tap can be heard. Go back to choose one."
        elif self.taps.value() == _TAPS:
            text = "The taps were heard. If your voice moves the trace more, this is a room microphone: go back."
        else:
            text = "Nothing? Check the stethoscope's switch and battery, or go back and choose another input."
        self.outcome.setText(text)

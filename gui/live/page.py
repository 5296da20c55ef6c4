"""The Listen page without its commands: puts the parts together, and connects them to the session."""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from functools import partial
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QShowEvent

from rtpcg.errors import RtpcgError
from rtpcg.files.reading import NO_OVERRIDES, Reading
from rtpcg.files.settings import Settings
from rtpcg.live.listening.chime import play_chime
from rtpcg.live.sources.replay import FileSource
from rtpcg.organs import organ_named
from rtpcg.records.exam.store import crashed_exam
from rtpcg.records.origin import local_time, origin_of, when
from rtpcg.records.sites import Site
from rtpcg.records.subject import Subject

from ..exam.panel import ExamPanel
from ..library import Library
from ..widgets.controls import Card, column, configure, row
from ..widgets.labels import PlainLabel, SimulatedBanner
from ..widgets.page import Page
from ..widgets.viewport import KEY_PAN, KEY_ZOOM, WHEEL_GESTURE
from .first_start import FirstStart
from .history import History
from .inputs import Inputs
from .patient_bar import PatientBar
from .plot.frozen import FrozenLayer
from .recording import SAVED, RecordingControls
from .session import Session
from .source_picker import SourcePicker
from .transport import SKIP_S, Transport
from .view import LiveView
from .vitals import Vitals

_SPANS_S = (2, 3, 4, 6, 10, 15, 30)
_PANEL_PIXELS = 262
_FROZEN_HINT = "Frozen. Drag to measure; the wheel or + and - zoom; Left and Right go back up to 30 seconds. F goes on."


class LivePage(Page):
    """Its input, and any recording or exam, go on while another page is on show."""

    refreshed = pyqtSignal(object)  # with the engine
    recording_changed = pyqtSignal(bool)
    gestures = (
        ("Space, twice", "In an exam: back to the last site"),
        ("Drag", "When frozen: measure"),
        ("Wheel", f"When frozen: {WHEEL_GESTURE}"),
        ("Drop a file", "Open it"),
    )

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.settings, self.session = library.settings, Session(self)
        self.inputs = Inputs(self.session, self.settings)
        self.view, self.vitals, self.transport = LiveView(), Vitals(self.settings), Transport()
        self.picker, first_picker = (SourcePicker(self.inputs, self.session) for _ in range(2))
        self.exam, self.first_start = ExamPanel(library), FirstStart(self.session, self.settings, first_picker)
        self.patient_bar, self.frozen_layer = PatientBar(library), FrozenLayer(self.view)
        self.banner, self.losses = SimulatedBanner(), PlainLabel(role="warning")
        self.recording = RecordingControls(self, self.session, library, self.patient_bar, self.exam)
        self.frozen: History | None = None
        self._replayed: str | None = None  # whose sound a replay is
        self._replayed_sites: list[str] = []  # by channel
        self._spans_s: dict[str, int] = {}  # of the organs that are not being listened to
        self._capturing = False
        self.heading, self.tools = row((self.patient_bar, 1), self.banner, spacing=10), row(self.picker)
        library.in_use = self._being_written
        self._lay_out()
        self._connect()
        self.set_view()

    def toggle_recording(self) -> None:
        self.recording.toggle_recording()
        self._show_controls()

    def toggle_exam(self) -> None:
        if self.exam.guide:
            self.exam.end()
        else:
            self.begin_exam()

    def begin_exam(self, path: Path | None = None, sites: Sequence[Site] = (), subject: Subject | None = None) -> None:
        """A new one, of `subject` or else of the one who is named over the trace; or go on with that at `path`."""
        subject = self.patient_bar.subject if subject is None else subject
        if not (self.session.engine and self.session.running):
            self.notice.warn("An exam needs a stethoscope. Choose one in the list above the trace.")
            return
        self.notice.dismiss()
        self.first_start.hide()
        if self.exam.begin(self.session.engine, path, sites, subject):
            self.patient_bar.forget()  # or the next patient's recordings would get it
            self.exam.show()
            self.exam.take_focus()
            if self.frozen:
                self.toggle_freeze()
        self._show_controls()

    def ask_for_patient(self) -> None:
        self.exam.ask_for_patient() if self.exam.guide else self.patient_bar.ask()

    def set_up(self) -> None:
        self.exam.end()
        self.first_start.begin()
        self._show_controls()

    def offer_to_resume(self) -> None:
        """Offer to go on with an exam that a crash cut off, if there is one."""
        if (exam := crashed_exam(self.settings.recordings())) is None:
            return

        def leave() -> None:
            self.notice.dismiss()
            with suppress(RtpcgError):
                exam.amend(under_way=False)

        whose = f" of {exam.subject.label}" if exam.subject.label else ""
        message = f"The exam{whose} on {when(local_time(exam.start_time))} was cut off. Its sound is saved."
        resume = partial(self.begin_exam, exam.folder)
        self.notice.offer(f"{self.notice.text()} {message}".strip(), {"Resume": resume, "Leave it": leave})

    def replay(self, path: Path, reading: Reading = NO_OVERRIDES) -> None:
        before = self.session.engine
        self.inputs.replay(path, reading)
        if self.session.engine is not before:
            self.listen_bar.make_audible()

    def skip(self, step: int) -> None:
        """Back or forward: in the frozen picture, or else in a replay."""
        self.frozen_layer.pan(step * KEY_PAN) if self.frozen else self.transport.skip(step * SKIP_S)

    def advance(self) -> None:
        self.exam.advance() if self.exam.guide else self.transport.toggle()

    def toggle_freeze(self) -> None:
        self.frozen = None if self.frozen else deepcopy(self.session.history)
        self._show_frozen()
        if history := self.frozen:
            oldest = history.origin + history.oldest_sample / history.rate
            self.frozen_layer.freeze(oldest, history.origin + history.now, self.settings.span_s)
        self._show_controls()
        self.redraw()

    def set_view(self, **choices: object) -> None:
        for name, value in choices.items():
            setattr(self.settings, name, value)
        self.session.set_smooth(self.settings.sweep)
        self.set_hidden("findings" if self.settings.hide_findings else "")
        self.redraw()

    def zoom(self, step: int) -> None:
        if self.frozen:
            self.frozen_layer.zoom(KEY_ZOOM**step)
            return
        nearest = min(range(len(_SPANS_S)), key=lambda i: abs(_SPANS_S[i] - self.settings.span_s))
        self.set_view(span_s=_SPANS_S[min(max(nearest + step, 0), len(_SPANS_S) - 1)])

    def redraw(self) -> None:
        if history := self.frozen or self.session.history:
            guide = self.exam.guide
            site = (guide.site.key if guide.site else "") if guide else self.patient_bar.site
            self.vitals.show_history(history, self.session.connected, site, self.session.preparing)
            self.view.draw(history, self.settings, self.frozen_layer.viewport if self.frozen else None)

    def enter(self) -> None:
        self.exam.take_focus() if self.exam.guide else self.view.setFocus()
        if self.session.engine is None:
            self.inputs.changed.emit()
            self.inputs.open_device(self.settings.device)
        self.listen_bar.set_suspended(False)

    def leave(self) -> None:
        self.listen_bar.set_suspended(True)

    def reload(self) -> None:
        """Nothing is drawn while the page is out of sight, and no more sound may come."""
        self._show_controls()
        if self.isVisible() and not self.frozen and not ((window := self.window()) and window.isMinimized()):
            self.vitals.meter.show_peak(self.session.peak)
            self.redraw()

    def showEvent(self, _: QShowEvent | None) -> None:
        self.reload()

    def shut_down(self) -> None:
        self.exam.end()
        self.session.stop()
        super().shut_down()
        self._adapt_to_organ(Settings.organ)  # the span that is stored is that of the organ which every run starts on

    def _lay_out(self) -> None:
        for panel in (self.exam, self.first_start):
            panel.setFixedWidth(_PANEL_PIXELS)
        self.exam.hide()
        self.banner.hide()
        trace = Card(column((self.view, 1), self.transport, margin=5))
        self.lay_out(
            self.heading,
            self.tools,
            (row(self.first_start, self.exam, (trace, 1), self.vitals, spacing=8), 1),
            row(self.listen_bar, None, self.losses),
        )
        self.setFocusProxy(self.view)

    def _connect(self) -> None:
        session, exam, notice = self.session, self.exam, self.notice
        configure(session, started=self._on_started, advanced=self.reload, interpolated=self._draw_between_blocks)
        configure(session, message=notice.inform, problem=notice.warn)
        configure(self.transport, review_requested=self.open_requested, played=self.listen_bar.make_audible)
        configure(exam, message=notice.inform, changed=self._show_controls, site_ended=self._play_chime)
        configure(exam, closed=self._on_panel_closed, finished=self.open_requested, organ_needed=self.inputs.set_organ)
        exam.organ_needed.connect(self._show_controls)
        self.patient_bar.edit.clicked.connect(lambda: self.ask_for_patient())
        self.frozen_layer.moved.connect(self.redraw)
        self.first_start.ended.connect(self._on_panel_closed)

    def _being_written(self) -> tuple[Path | None, Path | None]:
        recorder = self.session.engine.recorder if self.session.engine else None
        return recorder.path if recorder else None, self.exam.exam_path

    def _on_panel_closed(self) -> None:
        self.exam.hide()
        if self.isVisible():
            self.view.setFocus()
        self._show_controls()

    def _play_chime(self) -> None:
        if self.settings.site_tone:
            play_chime(self.listen_bar.options.device or "", self.listen_bar.options.volume)

    def _show_frozen(self) -> None:
        self.frozen_layer.setVisible(self.frozen is not None)
        self.notice.set_hint(_FROZEN_HINT if self.frozen else "")

    def _adapt_to_organ(self, organ: str) -> None:
        """Each organ has its own span and listening mode."""
        if organ != (before := self.patient_bar.organ):
            self._spans_s[before] = self.settings.span_s
            self.settings.span_s = self._spans_s.get(organ, organ_named(organ).display.span_s)
            self.patient_bar.set_organ(organ)
            self.listen_bar.set_organ(organ)

    def _on_started(self) -> None:
        engine = self.session.engine
        assert engine is not None
        source = engine.source
        if self.notice.topic != SAVED:
            self.notice.dismiss()
        self.banner.setVisible(source.simulated)
        self.transport.set_source(source if isinstance(source, FileSource) else None)
        self.sound = "this recording" if source.replayed else "the stethoscope"
        self.play_from(engine)
        self.exam.change_input(engine)
        self._replayed, self._replayed_sites = None, []
        if isinstance(source, FileSource):
            origin = origin_of(source.path)
            self._replayed = f"Replay: {origin.title() or source.name}"
            self._replayed_sites = [origin.channel_name(channel) for channel in range(source.channels) if origin.sites]
        self.frozen = None
        self._show_frozen()
        self.reload()

    def _draw_between_blocks(self) -> None:
        if self.session.history and not self.frozen:
            self.view.draw(self.session.history, self.settings)

    def _show_controls(self) -> None:
        if (engine := self.session.engine) is None:
            return
        self.settings.organ = engine.organ
        self._adapt_to_organ(self.settings.organ)
        self.recording.follow_subject()
        examined, guide = self.exam.subject, self.exam.guide
        self.view.site_names = guide.channel_names if guide else self._replayed_sites
        self.patient_bar.set_override(self._replayed if examined is None else examined.described())
        self.patient_bar.edit.setEnabled(self._replayed is None)
        self.transport.lead_s = self.settings.span_s
        lost_s = engine.dropped_samples / engine.source.sample_rate
        gaps = f"Gaps in the sound: {engine.gaps}" + f", {lost_s:.1f} s" * (lost_s > 0)
        self.losses.setText(gaps if engine.gaps else "")
        if not self.frozen:
            self.transport.refresh()
        self.refreshed.emit(engine)
        if (capturing := bool(engine.recorder or (guide and guide.listening))) != self._capturing:
            self._capturing = capturing
            self.recording_changed.emit(capturing)

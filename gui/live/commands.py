"""The menus, keys and buttons of the Listen page."""

from functools import partial

from PyQt5.QtWidgets import QAction

from rtpcg.live.engine import Engine
from rtpcg.live.sources.replay import FileSource
from rtpcg.records.sites import organ_title
from rtpcg.simulation.simulators import SIMULATORS
from rtpcg.text import clock

from ..widgets.controls import Button, Segments, row
from ..widgets.menus import Menu
from .page import LivePage


class LiveCommands:
    def __init__(self, page: LivePage) -> None:
        self._page = page
        self._ecg_channels: dict[int | None, QAction] = {}
        listen, sound, view = map(page.add_menu, ("Listen", "Input", "View"))
        self._fill_listen(listen)
        self._fill_input(sound)
        self._fill_view(view)
        self.exam_button = Button("Start exam", "clipboard-pulse-outline", self.exam, role="primary")
        self.organ_buttons = Segments(
            Button("Heart", "heart-outline", self.organs["heart"]), Button("Lungs", "lungs", self.organs["lung"])
        )
        # It is wide enough for its timer, which must not push the others about.
        self.record_button = Button("Record", "record", self.record, role="record", minimumWidth=104)
        buttons = (
            self.record_button,
            Button("Keep 30 s", "history", self.keep),
            Button("Freeze", "pause", self.freeze, role="flat"),
            Button("Invite", "broadcast", self.invite, role="flat"),
            Button("View", "tune-variant", view, role="flat"),
        )
        page.heading.addWidget(self.exam_button)
        page.tools.addLayout(row(self.organ_buttons, None, *buttons), 1)
        for action in (self.record, self.keep, self.freeze):  # until there is an input
            action.setEnabled(False)
        self.organs[page.settings.organ].setChecked(True)
        page.refreshed.connect(self._refresh)

    def _refresh(self, engine: Engine) -> None:
        page, recorder, examining = self._page, engine.recorder, self._page.exam.guide is not None
        self.record.setEnabled(page.session.running and not isinstance(engine.source, FileSource))
        for action in (self.keep, self.freeze):
            action.setEnabled(True)
        self.record.setChecked(recorder is not None)
        self.record_button.setText(f"Stop {clock(recorder.seconds)}" if recorder else "Record")
        self.exam_button.setVisible(not examining and page.first_start.isHidden())  # they have the main action
        self.freeze.setChecked(page.frozen is not None)
        self.organs[page.settings.organ].setChecked(True)
        for action in self.organs.values():
            action.setEnabled(not examining)
        if [None, *(choices := page.inputs.ecg_choices())] != [*self._ecg_channels]:
            self.ecg.clear()
            names = {None: "None"} | {channel: f"In channel {channel + 1}" for channel in choices}
            self._ecg_channels = self.ecg.add_choice({c: (name, "") for c, name in names.items()}, page.inputs.set_ecg)
        self._ecg_channels[engine.options.get("ecg_channel")].setChecked(True)
        self.ecg.setEnabled(bool(choices) and not (examining or recorder))

    def _fill_listen(self, menu: Menu) -> None:
        page, add = self._page, menu.add
        add("Patient…", "N", page.ask_for_patient)
        self.exam = add("Start or leave an exam", "E", page.toggle_exam)
        add("Go on with the exam, or play and pause a replay", "Space", page.advance)
        add("End the exam, and write the note", "Ctrl+Return Ctrl+Enter", page.exam.write_note)
        self.record = add("Record", "R", page.toggle_recording, False)
        self.keep = add("Save the last 30 seconds", "K", page.recording.save_recent)
        add("Sound on or off", "L", page.listen_bar.toggle)
        self.invite = add("Invite listeners…", "I", page.invite_requested.emit)
        add("Back 5 seconds", "Left", partial(page.skip, -1))
        add("Forward 5 seconds", "Right", partial(page.skip, 1))

    def _fill_input(self, menu: Menu) -> None:
        inputs = self._page.inputs
        self.organs = menu.add_choice({"heart": ("Heart", "H"), "lung": ("Lungs", "U")}, inputs.set_organ)
        self.ecg = menu.add_submenu("ECG")
        menu.add("Look for new devices", "F5", inputs.look_for_devices)
        self.patients: dict[tuple[str, str], QAction] = {}
        for organ, simulator in SIMULATORS.items():
            add = menu.add_submenu(f"Simulated {organ_title(organ).lower()}").add
            for name, patient in simulator.basic_patients.items():
                self.patients[organ, name] = add(patient.description, "", partial(inputs.open_patient, name, organ))

    def _fill_view(self, menu: Menu) -> None:
        page, settings = self._page, self._page.settings

        def switch(within: Menu, text: str, key: str, name: str) -> None:
            within.add(text, key, lambda: page.set_view(**{name: not getattr(settings, name)}), getattr(settings, name))

        self.freeze = menu.add("Freeze", "F", page.toggle_freeze, False)
        menu.add("Zoom in", "+ =", partial(page.zoom, -1))
        menu.add("Zoom out", "-", partial(page.zoom, 1))
        menu.addSeparator()
        switch(menu, "Hide findings", "X", "hide_findings")
        switch(menu, "S1 and S2", "B", "heart_sounds")
        switch(menu, "Envelope", "V", "envelope")
        switch(menu, "Sweep, as on a monitor", "S", "sweep")
        menu.addSeparator()
        scales = {"linear": ("Spectrogram", "1"), "off": ("No spectrogram", "0"), "mel": ("Mel spectrogram", "2")}
        spectrograms = menu.add_choice(scales, lambda scale: page.set_view(spectrogram=scale))
        spectrograms[settings.spectrogram].setChecked(True)
        menu.removeAction(spectrograms["mel"])
        (advanced := menu.add_submenu("Advanced")).addAction(spectrograms["mel"])
        switch(advanced, "Raw signal", "W", "raw")
        switch(advanced, "Decibels", "", "decibels")

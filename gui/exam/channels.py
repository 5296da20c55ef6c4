"""Which channel of a four-channel input lies on which site."""

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QWidget

from rtpcg.records.exam.guide import Guide
from rtpcg.records.sites import SITES

from ..widgets.controls import column, configure, row


class ChannelChooser(QWidget):
    together_chosen = pyqtSignal(bool)
    channel_chosen = pyqtSignal(object, int)  # a Site, and its channel

    def __init__(self) -> None:
        super().__init__()
        self.together = configure(QCheckBox("Four channels at once"), clicked=self.together_chosen)
        self.boxes = {site: QComboBox() for site in SITES["heart"]}
        self._offered: list[int] = []
        self.setLayout(column(self.together, row(*self.boxes.values(), spacing=2), spacing=2))
        for site, box in self.boxes.items():
            name = f"The channel of the {site.name.lower()} site"
            configure(box, toolTip=name, accessibleName=name, minimumWidth=48)
            box.activated.connect(lambda at, site=site: self.channel_chosen.emit(site, self._offered[at]))

    def show_guide(self, guide: Guide) -> None:
        self.setVisible(offered := guide.can_take_together and guide.site in self.boxes)
        if not offered:
            return
        self.setEnabled(not guide.listening)
        self.together.setChecked(guide.together)
        before, self._offered = self._offered, guide.sound_channels
        for site, box in self.boxes.items():
            if before != self._offered:
                box.clear()
                box.addItems(f"{site.letter}: {channel + 1}" for channel in self._offered)
            box.setCurrentIndex(self._offered.index(guide.channels[site.key]))
            box.setEnabled(guide.together)

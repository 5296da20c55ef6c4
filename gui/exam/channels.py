"""Which channel of a four-channel input lies on which site."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from rtpcg.records.exam.guide import Guide
from rtpcg.records.sites import SITES


class ChannelChooser(QWidget):
    together_chosen = pyqtSignal(bool)
    channel_chosen = pyqtSignal(object, int)  # a Site, and its channel

    def __init__(self) -> None:
        super().__init__()
        self.together = QCheckBox("Four channels at once")
        self.together.clicked.connect(self.together_chosen)
        self.boxes = {site: QComboBox() for site in SITES["heart"]}
        self._offered: list[int] = []
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(self.together, 0, 0, 1, len(self.boxes))
        for column, (site, box) in enumerate(self.boxes.items()):
            box.setToolTip(f"The channel of the {site.name.lower()} site")
            box.setAccessibleName(box.toolTip())
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.setMinimumWidth(48)
            box.activated.connect(lambda at, site=site: self.channel_chosen.emit(site, self._offered[at]))
            grid.addWidget(box, 1, column)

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

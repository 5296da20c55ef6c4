"""Which channel of a four-channel input lies on which site."""

from collections.abc import Callable
from functools import partial

from PyQt5.QtWidgets import QCheckBox, QComboBox, QWidget

from rtpcg.records.exam.guide import Guide
from rtpcg.records.sites import SITES

from ..widgets.controls import column, configure, row


class ChannelChooser(QWidget):
    def __init__(self, act: Callable[[Callable[[Guide], None]], None]) -> None:
        """`act` applies a change to the guide."""
        super().__init__()
        self.together = QCheckBox("Four channels at once")
        self.together.clicked.connect(lambda on: act(partial(Guide.set_together, together=on)))
        self.boxes = {site: QComboBox() for site in SITES["heart"]}
        self._offered: list[int] = []
        self.setLayout(column(self.together, row(*self.boxes.values(), spacing=2), spacing=2))
        for site, box in self.boxes.items():
            name = f"The channel of the {site.name.lower()} site"
            configure(box, toolTip=name, accessibleName=name, minimumWidth=48)
            box.activated.connect(
                lambda at, site=site: act(partial(Guide.assign, site=site, channel=self._offered[at]))
            )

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

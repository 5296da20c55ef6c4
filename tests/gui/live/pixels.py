"""What a widget really shows."""

import numpy as np
from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtGui import QColor, QImage


def array_of(pixmap):
    """Shaped (rows, columns, red green blue)."""
    image = pixmap.toImage().convertToFormat(QImage.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return pixels.reshape(image.height(), image.width(), 4)[..., :3]


def picture(view):
    view.spectra.job.wait()
    return array_of(view.grab())


def marks_in(lane):
    return sorted(lane.shading.places)


def x_of(view, seconds):
    """Where a time of the source lies in the plot: a sweep wraps around, and any other starts at the left."""
    scene = view._scene
    if view._sweeps:
        return (seconds - scene.history.origin) * scene.per_s % view.width()
    return (seconds - view.seen[0]) * scene.per_s


def has_colour(pixels, lane, colour):
    return (pixels[lane.top : lane.top + lane.height] == QColor(colour).getRgb()[:3]).all(axis=2)


def rows_with(pixels, lane, colour):
    return np.flatnonzero(has_colour(pixels, lane, colour).any(axis=1))


def painting(widget):
    """A list that gets the width of what each paint event covers, from now on."""
    widths = []

    class Watcher(QObject):
        def eventFilter(self, _, event):
            if event.type() == QEvent.Paint:
                widths.append(sum(rect.width() for rect in event.region().rects()))
            return False

    widget.installEventFilter(Watcher(widget))
    return widths

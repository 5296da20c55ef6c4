"""Which marks a lane gets. Times are those of the history."""

from ...widgets.marks import Mark
from ...widgets.trace_plot import breaths_of, findings_of, marks_of
from .scene import Scene

_LABEL_S = 2.0  # a label may reach into view from a mark that has left it


def findings(scene: Scene, channel: int) -> list[Mark]:
    shown = () if scene.settings.hide_findings else scene.history.borne_out(channel)
    events = (e for e in shown if e.end > scene.left_s - _LABEL_S)
    return findings_of(((e.start, e.end, e.kind.replace("_", " ")) for e in events), scene.theme)


def gaps(scene: Scene) -> list[Mark]:
    return [Mark(t, t, "sound lost", scene.theme.alert, below=True) for t in scene.history.gaps]


def of_sound(scene: Scene, channel: int) -> list[Mark]:
    history, theme, left = scene.history, scene.theme, scene.left_s - _LABEL_S
    if scene.settings.hide_findings:
        return gaps(scene)
    sounds = (s for s in history.sounds if s.end > left and s.channel == channel and scene.settings.heart_sounds)
    spikes = (s for s in history.spikes if s.end > left and s.channel == channel)
    breaths = (b for b in history.breaths if b.end > left and b.channel == channel)
    marks = marks_of(sounds, spikes, theme) + findings(scene, channel) + gaps(scene)
    return marks + breaths_of(breaths, theme)


def of_ecg(scene: Scene) -> list[Mark]:
    peaks = (t for t in scene.history.r_peaks if t > scene.left_s - _LABEL_S)
    return [Mark(t, t, "R", scene.theme.envelope) for t in peaks]

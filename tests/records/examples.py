"""A stethoscope that a test moves about, and stored exams to open.

Every patient here is simulated. A finding that a test expects says nothing of the models' accuracy on real sound.
"""

import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import soundfile

from rtpcg.errors import DeviceError
from rtpcg.files.sidecar import Sidecar
from rtpcg.live.engine import Engine
from rtpcg.live.sources.source import Block, Source
from rtpcg.records.exam.store import Exam, Take
from rtpcg.records.sites import SITES, in_order, site_with
from rtpcg.records.subject import Subject
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS

RATE = 4000
STEP_S = 0.5
IN_THE_AIR = np.random.default_rng(0).normal(0, 1e-4, 5 * RATE)


@cache
def heart(patient="normal", bpm=80, seconds=30):
    return simulate(replace(PATIENTS[patient], bpm=bpm), seconds, sample_rate=RATE).samples


@cache
def lung(patient="normal", seconds=40):
    return simulate_lung(LUNG_PATIENTS[patient], seconds, sample_rate=RATE).samples


class Stethoscope(Source):
    """Repeats what each channel was last placed on, and remembers all that it gave."""

    name, sample_rate = "Test stethoscope", RATE

    def __init__(self, *sounds, simulated=False):
        self.channels, self.simulated, self.unplugged = len(sounds), simulated, False
        self.given = []
        self.place(*sounds)

    def place(self, *sounds):
        self._sounds, self._at = sounds, 0

    def read(self, timeout_s):
        if self.unplugged:
            raise DeviceError("The stethoscope was unplugged.")
        wanted = self._at + np.arange(round(STEP_S * RATE))
        self._at += len(wanted)
        self.given.append(np.column_stack([sound.take(wanted, mode="wrap") for sound in self._sounds]))
        return Block(self.given[-1])


def engine_on(*sounds, simulated=False, **options):
    return Engine(Stethoscope(*sounds, simulated=simulated), **options)


def listen(guide, seconds):
    for _ in range(round(seconds / STEP_S)):
        guide.engine.step()
        guide.poll()


def take_site(guide):
    """Press the key, and listen until the site ends by itself. Returns the seconds that it took."""
    guide.advance()
    for step in range(1, 200):
        listen(guide, STEP_S)
        if not guide.listening:
            return step * STEP_S
    raise AssertionError("the site never ended")


def save_recording(path, samples, simulated=False, start_time="2025-03-04T09:30:00+01:00", **settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, RATE)
    channels = samples.reshape(len(samples), -1).shape[1]
    Sidecar(start_time, "Test stethoscope", RATE, channels, simulated, settings, samples=len(samples)).save(path)
    return path


def save_exam(folder, sounds, organ="heart", simulated=False, start_time="2025-03-04T09:30:00+01:00", **details):
    """`sounds` maps the key of each site that was taken to its samples."""
    details.setdefault("subject", Subject(details.pop("subject_name", ""), details.pop("subject_id", "")))
    taken = [site_with(key) for key in sounds]
    routine = [site for own in {site.organ for site in taken} or {organ} for site in SITES[own]]
    details["skipped"] = [site_with(key) for key in details.get("skipped", ())]
    exam = Exam(folder, in_order(routine + taken), start_time, **details)
    for site, samples in sounds.items():
        save_recording(folder / f"{site}_1.wav", samples, simulated, organ=site_with(site).organ)
        exam.takes.append(Take(site, f"{site}_1.wav", simulated=simulated, state="complete"))
    exam.save()
    return exam


def pdf_pages(path):
    """The text of each page, without the direction marks that pdftotext adds."""
    text = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, check=True).stdout.decode()
    return text.translate(dict.fromkeys(range(0x202A, 0x202F))).split("\f")[:-1]

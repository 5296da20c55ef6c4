import numpy as np
import pytest

from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.textbook import AORTIC, APEX, HEART_SOUNDS, PULMONIC, TRICUSPID
from rtpcg.simulation.textbook_patients import TEXTBOOK

CAROTID, AXILLA = (-0.17, 0.06), (0.9, 0.66)


def sound_of(name, seed=0, **options):
    patient = TEXTBOOK[name]
    return (simulate if patient.organ == "heart" else simulate_lung)(patient.as_heard(seed, **options), 6, seed=seed)


def level_db(name, kind, at):
    """Of one part by itself."""
    parts = set(TEXTBOOK[name].parts)
    alone = sound_of(name, at=at, muted=parts - {kind}).samples - sound_of(name, at=at, muted=parts).samples
    return 10 * np.log10(np.mean(alone**2))


@pytest.mark.parametrize(
    ("name", "kind", "louder", "softer"),
    [
        ("aortic-stenosis", "Mid-systolic murmur", CAROTID, AXILLA),
        ("aortic-stenosis", "Mid-systolic murmur", AORTIC, APEX),
        ("mitral-regurgitation", "Holosystolic murmur", AXILLA, CAROTID),
        ("ventricular-septal-defect", "Holosystolic murmur", TRICUSPID, AXILLA),
        ("mitral-stenosis", "Mid-diastolic murmur", APEX, TRICUSPID),
        ("patent-ductus", "Continuous murmur", PULMONIC, APEX),
        ("heart-failure", "S3", APEX, AORTIC),
        ("pneumonia", "Coarse crackles", (0.46, 0.83), (-0.46, 0.83)),
        ("fibrosis", "Fine crackles", (-0.46, 0.83), (-0.24, 0.3)),
    ],
)
def test_a_sound_carries_where_the_textbooks_say(name, kind, louder, softer):
    assert level_db(name, kind, louder) > level_db(name, kind, softer) + 10


def test_s1_is_the_louder_at_the_apex_and_s2_at_the_base():
    apex, base = (TEXTBOOK["normal-heart"].as_heard(at=at) for at in (APEX, AORTIC))
    assert apex.s1 > apex.s2 and base.s2 > base.s1


@pytest.mark.parametrize("name", TEXTBOOK)
def test_takes_differ_and_do_not_clip(name):
    takes = [TEXTBOOK[name].as_heard(seed) for seed in range(3)]
    assert len({take.bpm for take in takes}) == 3
    assert 0.05 < np.abs(sound_of(name).samples).max() < 1
    assert SimulatedSource(name).simulated and SimulatedSource(name).organ == TEXTBOOK[name].organ


def test_muting_a_part_takes_away_that_part_alone():
    whole, muted = sound_of("mitral-stenosis"), sound_of("mitral-stenosis", muted={"Opening snap"})
    snaps = np.zeros(len(whole.samples), bool)
    for start, end, label in whole.marks:
        snaps[round(start * 4000) - 1 : round(end * 4000) + 1] |= label == "snap"
    change = np.abs(whole.samples - muted.samples)
    assert change[snaps].max() > 0.05 and change[~snaps][:-400].max() < 1e-6


def test_a_continuous_murmur_runs_through_s2():
    made = sound_of("patent-ductus", muted={HEART_SOUNDS})
    start, end, _ = made.labels[2]
    during = made.samples[round(start * 4000) : round(end * 4000)]
    assert min(np.std(part) for part in np.array_split(during, 4)) > 0.5 * np.std(made.samples)


def test_a_normal_split_opens_and_closes_and_a_fixed_one_stays():
    def share_split(name):
        made = simulate(TEXTBOOK[name].as_heard(at=PULMONIC), 20)
        return sum(mark.label == "split S2" for mark in made.marks) / sum(label.state == 3 for label in made.labels)

    assert 0.15 < share_split("normal-heart") < 0.5 and share_split("atrial-septal-defect") > 0.95

"""The textbook patients. Their pitches and levels were set beside spectrograms of the Michigan heart sound library."""

from dataclasses import replace
from typing import Any

from .heart_patients import Murmur, Patient
from .lung_patients import Crackles, LungPatient, Tone
from .textbook import AORTIC, APEX, ERB, PULMONIC, TRICUSPID, Finding, Point, Radiation, TextbookPatient

_CAROTIDS = (-0.17, 0.06), (0.17, 0.06)
_AXILLA, _LEFT_CLAVICLE, _RIGHT_STERNAL = (0.9, 0.66), (0.42, 0.25), (-0.2, 0.61)
_LEFT_BASE, _RIGHT_BASE, _LEFT_UPPER = (-0.46, 0.83), (0.46, 0.83), (-0.24, 0.3)
_AT_THE_APEX = Radiation((APEX,))
_EVERYWHERE = Radiation(((0, 0.5),), reach_cm=60)


def _murmur(kind: str, level: float, band_hz: tuple[float, float], radiation: Radiation, *envelope: Point) -> Finding:
    phase: Any = "diastolic" if "diastolic" in kind else "systolic"
    murmur = Murmur(phase, level=level, band_hz=band_hz, order=6, envelope=envelope)
    return Finding(kind, "murmurs", murmur, radiation, ("murmur",))


def _wheeze(pitch_hz: float, level: float, span: tuple[float, float]) -> Finding:
    tone = Tone(pitch_hz, level, span=span, overtones=0.1, roughness=0.15, flow_modulation=0.8)
    return Finding("Wheeze", "tones", tone, _EVERYWHERE, ("wheeze", "rhonchi"))


def _crackles(kind: str, crackles: Crackles, radiation: Radiation) -> Finding:
    return Finding(kind, "crackles", crackles, radiation, ("fine crackle", "coarse crackle"))


_HEART = Patient(s1_hz=68, s2_hz=92, s2=1.0, breathing=0.0015, noise=0.002)
_LUNGS = LungPatient(band_hz=(100, 330), order=5, heart=0.9, noise=0.04)
_EJECTION = (0.1, 0), (0.25, 0.7), (0.42, 1), (0.62, 0.6), (0.88, 0)
_PLATEAU = (0, 0), (0.08, 0.9), (0.5, 1), (1, 0.9), (1.1, 0)
_MID_SYSTOLIC, _HOLOSYSTOLIC = "Mid-systolic murmur", "Holosystolic murmur"

TEXTBOOK = {
    "normal-heart": TextbookPatient(
        "Normal heart",
        "S1 opens systole, and is loudest at the apex. S2 is shorter and higher, and is loudest at the base. "
        "At the pulmonic area it splits on breathing in, and closes again on breathing out.",
        APEX,
        replace(_HEART, inspiratory_split_ms=48),
    ),
    "innocent-murmur": TextbookPatient(
        "Innocent murmur",
        "A soft, low, vibrating murmur that ends well before S2, between the lower sternum and the apex. "
        "It does not radiate, and S2 splits normally. Still's murmur is common in children.",
        TRICUSPID,
        replace(_HEART, bpm=88, sinus_arrhythmia=0.07, inspiratory_split_ms=45, breaths_per_minute=18),
        (_murmur(_MID_SYSTOLIC, 0.33, (105, 135), Radiation((TRICUSPID, APEX)), (0.1, 0), (0.4, 1), (0.8, 0)),),
    ),
    "aortic-stenosis": TextbookPatient(
        "Aortic stenosis",
        "A harsh murmur swells and fades between S1 and S2, loudest at the aortic area. Follow it up to the carotids. "
        "The tighter the valve, the later the murmur peaks and the softer S2 becomes.",
        AORTIC,
        replace(_HEART, s2=0.45, systole_scale=1.1),
        (
            _murmur(
                _MID_SYSTOLIC,
                0.7,
                (90, 290),
                Radiation((AORTIC, *_CAROTIDS, ERB), 0.65, 6),
                *((0.08, 0), (0.3, 0.7), (0.55, 1), (0.75, 0.6), (0.95, 0)),
            ),
        ),
    ),
    "aortic-regurgitation": TextbookPatient(
        "Aortic regurgitation",
        "A soft, high, blowing murmur starts with S2 and fades through diastole. Listen with the diaphragm at Erb's "
        "point and down the left sternal border. It is easily taken for a breath.",
        ERB,
        _HEART,
        (
            _murmur(
                "Early diastolic murmur",
                0.12,
                (220, 480),
                Radiation((ERB, TRICUSPID, AORTIC), 0.7),
                *((0, 0), (0.05, 1), (0.4, 0.5), (0.9, 0)),
            ),
        ),
    ),
    "mitral-stenosis": TextbookPatient(
        "Mitral stenosis",
        "S1 is loud, and a sharp opening snap follows S2. Then comes a low rumble, which swells again as the atrium "
        "contracts. Use the bell right on the apex: the snap carries to the sternum, and the rumble does not.",
        APEX,
        replace(_HEART, s1=1.6, bpm=66),
        (
            Finding("Opening snap", "snap", 0.6, Radiation((APEX, TRICUSPID), 0.9, 6), ("snap",)),
            _murmur(
                "Mid-diastolic murmur",
                0.45,
                (55, 150),
                Radiation((APEX,), reach_cm=3.5),
                *((0.2, 0), (0.3, 0.75), (0.5, 0.5), (0.72, 0.3), (0.97, 1), (1.04, 0)),
            ),
        ),
    ),
    "mitral-regurgitation": TextbookPatient(
        "Mitral regurgitation",
        "A blowing murmur of even loudness fills systole, from a soft S1 right up to S2. "
        "It is loudest at the apex. Follow it out to the left axilla.",
        APEX,
        replace(_HEART, s1=0.65),
        (_murmur(_HOLOSYSTOLIC, 0.26, (150, 430), Radiation((APEX, _AXILLA), 0.75), *_PLATEAU),),
    ),
    "mitral-prolapse": TextbookPatient(
        "Mitral valve prolapse",
        "Systole starts in silence. A short, high click comes in its middle, as the leaflet billows back. "
        "A murmur then runs from the click to S2. Listen with the diaphragm at the apex.",
        APEX,
        replace(_HEART, bpm=66),
        (
            Finding("Click", "click", 0.65, Radiation((APEX, TRICUSPID)), ("click",)),
            _murmur("Late systolic murmur", 0.16, (180, 440), _AT_THE_APEX, (0.62, 0), (0.72, 0.7), (1, 1), (1.1, 0)),
        ),
    ),
    "ventricular-septal-defect": TextbookPatient(
        "Ventricular septal defect",
        "A loud, harsh murmur fills systole at the lower left sternal border. It spreads across the sternum, "
        "and not to the axilla. A small hole is often the loudest.",
        TRICUSPID,
        replace(_HEART, bpm=86),
        (_murmur(_HOLOSYSTOLIC, 0.5, (110, 370), Radiation((TRICUSPID, ERB, _RIGHT_STERNAL), 0.7), *_PLATEAU),),
    ),
    "atrial-septal-defect": TextbookPatient(
        "Atrial septal defect",
        "At the pulmonic area S2 is widely split, and stays so through the whole breath. "
        "The soft murmur before it comes from the extra flow through the pulmonary valve, not from the hole.",
        PULMONIC,
        replace(_HEART, split_s2_ms=58, p2=0.9, sinus_arrhythmia=0.01),
        (_murmur(_MID_SYSTOLIC, 0.24, (110, 300), Radiation((PULMONIC, ERB)), *_EJECTION),),
        ("Fixed split S2",),
    ),
    "patent-ductus": TextbookPatient(
        "Patent ductus arteriosus",
        "A continuous, machine-like murmur swells through systole, covers S2, and fades through diastole. "
        "It is loudest at the pulmonic area and under the left clavicle.",
        PULMONIC,
        replace(_HEART, bpm=84, s2=0.8),
        (
            _murmur(
                "Continuous murmur",
                0.45,
                (100, 340),
                Radiation((PULMONIC, _LEFT_CLAVICLE), 0.95),
                *((0, 0), (0.1, 0.35), (0.9, 1), (1.3, 0.95), (2.2, 0.3), (2.9, 0)),
            ),
        ),
    ),
    "heart-failure": TextbookPatient(
        "Heart failure",
        "A dull, low third sound follows S2, as blood rushes into a dilated ventricle. With the fast rate, "
        "the three sounds make a gallop. Rest the bell lightly on the apex: the diaphragm hides it.",
        APEX,
        replace(_HEART, bpm=92, s1=0.75, sinus_arrhythmia=0.01, breaths_per_minute=20),
        (Finding("S3", "s3", 0.5, _AT_THE_APEX, ("S3",)),),
    ),
    "atrial-fibrillation": TextbookPatient(
        "Atrial fibrillation",
        "The rhythm is irregularly irregular: try to tap along, and no pattern comes. "
        "S1 changes in loudness from beat to beat. There is never an S4, since the atria do not contract.",
        APEX,
        replace(_HEART, bpm=92, rhythm="fibrillation"),
        signs=("Irregular rhythm",),
    ),
    "normal-lungs": TextbookPatient(
        "Normal lungs",
        "Vesicular breathing is soft and low, like wind in leaves. Breathing in is the louder, and runs into "
        "breathing out with no gap. Always compare one side with the other.",
        _RIGHT_BASE,
        _LUNGS,
    ),
    "asthma": TextbookPatient(
        "Asthma",
        "Breathing out is long, and carries wheezes of several pitches at once, from many narrowed airways. "
        "They are heard over both lungs.",
        _LEFT_UPPER,
        replace(_LUNGS, breaths_per_minute=18, in_share=0.28, out_share=0.64),
        (_wheeze(380, 1.1, (0.1, 0.85)), _wheeze(510, 0.6, (0.25, 0.9)), _wheeze(650, 0.3, (0.15, 0.6))),
    ),
    "fibrosis": TextbookPatient(
        "Pulmonary fibrosis",
        "Many fine, dry crackles come late in each breath in, like a hook-and-loop strap being pulled apart. "
        "They are heard at both bases, and fade higher up. The breaths are quick and shallow.",
        _RIGHT_BASE,
        replace(_LUNGS, breaths_per_minute=22),
        (_crackles("Fine crackles", Crackles(560, 20, 6), Radiation((_RIGHT_BASE, _LEFT_BASE), 1, 6)),),
    ),
    "pneumonia": TextbookPatient(
        "Pneumonia",
        "Over the airless right lower lobe the breathing is bronchial: hollow, high, and as loud out as in. "
        "Coarse crackles come with it. Compare the same level on the left.",
        _RIGHT_BASE,
        replace(_LUNGS, breaths_per_minute=22, in_share=0.36, out_share=0.48),
        (_crackles("Coarse crackles", Crackles(250, 9, 8, span=(0.15, 0.9)), Radiation((_RIGHT_BASE,))),),
        ("Bronchial breathing",),
        consolidation=Radiation((_RIGHT_BASE,), reach_cm=6),
    ),
}

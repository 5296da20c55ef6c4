"""Remakes its table in benchmarks/README.md: python -m benchmarks.boards DATA

Real hearts are sent as a board would send them, once whole and once with one byte lost.
"""

from itertools import islice

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.files.coding import Coding
from rtpcg.heart.features import RATE
from rtpcg.live.sources.board.frames import FrameDecoder
from rtpcg.live.sources.board.lines import LineDecoder
from training.datasets.corpus import hearts, load

from .pages import arguments, page_of, put_table

_RECORDINGS, _SECONDS = 100, 6
_CHUNK_BYTES = 1000
# Name, format (None for text), bits, resting level as a share of the range, and the factor of any padding.
_BOARDS = (
    ("Text, 10 bits", None, 10, 0.5, 1),
    ("`u16le`, 12 bits", "u16le", 12, 0.46, 1),
    ("`s16le`", "s16le", 16, 0.0, 1),
    ("`s32le`, 24 bits at the top", "s32le", 24, 0.0, 256),
)


def _encode(counts: FloatArray, raw: str | None) -> bytes:
    if raw is None:
        return b"\n" + b"".join(b"%d\r\n" % count for count in counts.tolist())
    coding = Coding.named(raw)
    return counts.astype(f"<{coding.kind}{coding.width}").tobytes()


def _decode(data: bytes, raw: str | None) -> FloatArray:
    decoder = FrameDecoder(Coding.named(raw), 1) if raw else LineDecoder()
    runs = [run for at in range(0, len(data), _CHUNK_BYTES) for run in decoder.process(data[at : at + _CHUNK_BYTES])]
    return np.concatenate([np.empty((0, 1)), *runs, *decoder.flush()])[:, 0]


def _damage(sent: FloatArray, got: FloatArray) -> tuple[int, int]:
    """How many samples are missing, and how many are wrong, between the agreeing start and the agreeing end."""
    size = min(len(sent), len(got))
    start = int(np.argmax(np.append(sent[:size] != got[:size], True)))
    end = int(np.argmax(np.append(sent[::-1][: size - start] != got[::-1][: size - start], True)))
    return len(sent) - start - end, len(got) - start - end


def _row(sounds: list[FloatArray], name: str, raw: str | None, bits: int, rest: float, factor: int) -> list[str]:
    rng, whole, damaged = np.random.default_rng(0), [], []
    for sound in sounds:
        counts = np.round(2**bits * (rest + 0.4 * sound / np.abs(sound).max()) + rng.normal(0, 1, len(sound))) * factor
        data = _encode(counts, raw)
        clean = _decode(data, raw)
        whole.append(len(clean) >= len(counts) - RATE // 10 and np.array_equal(clean, counts[-len(clean) :]))
        at = int(rng.integers(len(data) // 4, 3 * len(data) // 4))
        damaged.append(_damage(clean, _decode(data[:at] + data[at + 1 :], raw)))
    missing, wrong = np.array(damaged).T
    shares = [f"{sum(flags)} of {len(sounds)}" for flags in (whole, wrong == 0)]
    return [name, *shares, f"{np.median(missing):.0f}, at most {missing.max()}", f"{wrong.max()}"]


def main() -> None:
    recordings = [one for one in hearts(arguments(__doc__, ()).data) if one.split != "test"]
    chosen = (load(recordings[n].path) for n in np.random.default_rng(0).permutation(len(recordings)))
    long_enough = (sound[: _SECONDS * RATE] for sound in chosen if len(sound) >= _SECONDS * RATE)
    sounds = list(islice(long_enough, _RECORDINGS))
    header = ["Sent as", "Whole stream read exactly", "A lost byte lets no wrong sample through", "Samples it costs"]
    rows = [[*header, "Most wrong samples"], *(_row(sounds, *board) for board in _BOARDS)]
    print("\n".join(" | ".join(row) for row in rows))
    put_table(page_of(), "framing", rows)


if __name__ == "__main__":
    main()

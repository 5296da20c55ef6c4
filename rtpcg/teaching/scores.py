"""How a student has fared with each kind of sound. The scores stay on this computer, beside the settings."""

import csv
import io
from collections.abc import Collection, Mapping
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

from ..errors import damage_reported
from ..files.locking import locked
from ..files.places import settings_path
from ..files.storage import checked, checked_count, read_json, write_json
from ..text import spreadsheet_cell

SCORES_FORMAT = 1
_DAMAGED = "is damaged: it does not hold counts by kind of sound. Clear the scores to start again."


@dataclass(frozen=True)
class Score:
    played: int = 0
    named: int = 0  # when it was played
    wrongly_named: int = 0  # when it was not
    streak: int = 0  # of right answers since the last mistake

    @property
    def accuracy(self) -> float:
        return self.named / (self.played + self.wrongly_named or 1)


Scores = Mapping[str, Score]


def scored(scores: Scores, answer: Collection[str], said: Collection[str]) -> Scores:
    """`scores` after one more question."""
    after = dict(scores)
    for kind in dict.fromkeys((*answer, *said)):
        played, named, wrongly_named, streak = astuple(after.get(kind, Score()))
        right = kind in answer and kind in said
        counts = played + (kind in answer), named + right, wrongly_named + (kind not in answer)
        after[kind] = Score(*counts, streak + 1 if right else 0)
    return after


def scores_path() -> Path:
    return settings_path().with_name("scores.json")


def load_scores() -> Scores:
    """Raises InputError for a file that is damaged, or from a later release."""
    if not (path := scores_path()).exists():
        return {}
    stored = read_json(path, SCORES_FORMAT)
    with damage_reported(f"{path} {_DAMAGED}"):
        kinds = {kind: Score(**counts) for kind, counts in checked(stored["kinds"], dict).items()}
        return {kind: Score(*map(checked_count, astuple(score))) for kind, score in kinds.items()}


def save_scores(scores: Scores) -> None:
    write_json(scores_path(), {"format": SCORES_FORMAT, "kinds": {kind: asdict(own) for kind, own in scores.items()}})


def record_answer(answer: Collection[str], said: Collection[str]) -> Scores:
    """Add to the stored scores, which another window may have changed. A file that cannot be read is left as it is."""
    with locked(scores_path().parent):
        save_scores(scores := scored(load_scores(), answer, said))
    return scores


def scores_as_csv(scores: Scores) -> str:
    """The scores as CSV, with a byte order mark, which Excel needs to read UTF-8."""
    rows = ((spreadsheet_cell(kind), *astuple(score)[:3]) for kind, score in sorted(scores.items()))
    csv.writer(text := io.StringIO()).writerows([("kind", "played", "named", "wrongly_named"), *rows])
    return "\ufeff" + text.getvalue()

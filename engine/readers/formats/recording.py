"""One continuous recording: its channels and its events, and nothing that says whose it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.common.arrays import FloatArray
from engine.curves import Axis
from engine.readers.signal_choice import distinct_names

SIDES = {"left": "Left", "l": "Left", "right": "Right", "r": "Right"}
SECONDS = Axis("Time", "s")


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    t: FloatArray
    values: FloatArray  # NaN is a gap


@dataclass(frozen=True)
class Event:
    name: str
    side: str  # "Left", "Right" or empty
    time: float
    subject: str = ""  # as its signals begin, if the file holds several people

    @classmethod
    def of(cls, name: str, context: str, time: float, subject: str = "") -> "Event":
        """The side may also stand at the start of its name."""
        first, _, rest = name.strip().partition(" ")
        if rest and first.casefold() in SIDES:
            name, context = rest, first
        return cls(name.strip(), SIDES.get(context.strip().casefold(), ""), time, subject)

    @property
    def title(self) -> str:
        return self.subject + f"{self.side} {self.name}".strip()


@dataclass(frozen=True)
class MotionRecording:
    file: str
    channels: tuple[Channel, ...]
    events: tuple[Event, ...] = ()
    notes: tuple[str, ...] = ()
    x: Axis = SECONDS
    labels: dict[str, str] = field(default_factory=dict)  # if it is one of several in its file


def subject_numbers(names: Sequence[str], others: Sequence[str] = ()) -> dict[str, str]:
    """Several people in one file are numbered: those of its signals, then any `others`."""
    subjects = list(dict.fromkeys(name.rpartition(":")[0] for name in names if ":" in name))
    if len(set(others) - {""}) > 1:
        subjects = list(dict.fromkeys([*subjects, *filter(None, others)]))
    return {subject: f"Subject {n} " for n, subject in enumerate(subjects, 1) if len(subjects) > 1}


def without_subjects(names: Sequence[str]) -> list[str]:
    """ "Smith:LKNE" loses the name."""
    numbers = subject_numbers(names)
    parts = (name.rpartition(":") for name in names)
    return distinct_names([numbers.get(subject, "") + label.strip() for subject, _, label in parts])

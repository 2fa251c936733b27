"""Where curves came from, and what was done to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from engine.common import wording
from engine.common.notices import Notice


@dataclass(frozen=True)
class Remark:
    """A note or a step's sentence that holds for only some of the signals."""

    text: str
    signals: tuple[str, ...]

    def among(self, signals: Sequence[str]) -> str:
        own = [name for name in self.signals if name in signals]
        return self.text if len(own) == len(signals) else f"{wording.listing(own)}: {self.text}"

    @property
    def in_full(self) -> str:
        return f"{wording.listing(self.signals)}: {self.text}"


@dataclass(frozen=True)
class DatedEvent:
    """Such as a meal."""

    person: str  # as in the column of ids
    name: str
    day: float  # since 1970


@dataclass(frozen=True)
class Origin:
    """All that a report needs to say so."""

    name: str = "data"
    files: tuple[tuple[str, str], ...] = ()  # name and SHA-256
    arguments: tuple[str, ...] = ()  # command-line words that load and prepare them again
    notes: tuple[str, ...] = ()  # what was guessed, skipped or merged
    steps: tuple[str, ...] = ()  # each preparation step, as a sentence
    credit: str = ""
    remarks: tuple[Remark, ...] = ()  # those notes and steps that name some signals
    used_signals: tuple[str, ...] = ()  # if they were chosen after reading
    cautions: tuple[str, ...] = ()  # to stand beside every verdict
    unpooled: tuple[str, ...] = ()  # label columns that tell apart sheets with the same ids
    # The labels of each curve that a step left out; under "" is why, unless it was excluded.
    excluded: tuple[Mapping[str, str], ...] = ()
    notices: tuple[Notice, ...] = ()  # from the checks on the reading, and from steps
    first_day: float | None = None  # if times were dates: their zero, in days since 1970
    zone: str = ""  # if those dates are in UTC: where the clock was
    events: tuple[DatedEvent, ...] = ()
    repeats: tuple[str, ...] = ()  # label columns in which a step numbered a person's days or meals
    # Label columns that were found from the curves, such as subgroups, with those signals.
    formed_from: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def saying(
        self, field: str, by_signal: Mapping[str, Iterable[str]], signals: Sequence[str]
    ) -> "Origin":
        """With more "notes" or "steps". One that does not hold for all `signals` says which."""
        about: dict[str, list[str]] = {}
        for name, texts in by_signal.items():
            for text in dict.fromkeys(texts):
                about.setdefault(text, []).append(name)
        said = [Remark(text, tuple(names)) for text, names in about.items()]
        partial = [remark for remark in said if len(remark.signals) < len(signals)]
        texts = (*getattr(self, field), *(remark.among(signals) for remark in said))
        changes = {"notes": self.notes, "steps": self.steps} | {field: texts}
        return replace(
            self, notes=changes["notes"], steps=changes["steps"], remarks=(*self.remarks, *partial)
        )

    def about_only(self, signals: Sequence[str]) -> "Origin":
        """Without what was said of other signals."""
        own = {
            remark.in_full: Remark(remark.text, tuple(n for n in remark.signals if n in signals))
            for remark in self.remarks
        }

        def reworded(texts: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(
                own[text].among(signals) if text in own else text
                for text in texts
                if text not in own or own[text].signals
            )

        partial = tuple(each for each in own.values() if 0 < len(each.signals) < len(signals))
        return replace(
            self, notes=reworded(self.notes), steps=reworded(self.steps), remarks=partial
        )


@dataclass(frozen=True, eq=False)
class Records:
    table: pd.DataFrame  # "name", the "reason" if it is set aside, and what the reader measured
    labels: pd.DataFrame  # a row for every recording, as read
    sources: tuple[Path, ...]
    settings: str  # the options that they were read with, as JSON
    warning: str = ""  # which were set aside, and why

    def holds(self, name: str) -> bool:
        return bool((self.table["name"] == name).any())

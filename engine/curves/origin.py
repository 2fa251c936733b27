"""Where curves came from, and what was done to them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from engine.curves.axes import Axis

if TYPE_CHECKING:
    from engine.ecg.cohort import Cohort


@dataclass(frozen=True)
class Origin:
    """Where the curves came from and what was done to them: all a report needs to say so."""

    name: str = "data"
    files: tuple[tuple[str, str], ...] = ()  # name and SHA-256
    arguments: tuple[str, ...] = ()  # command-line words that load and prepare them again
    notes: tuple[str, ...] = ()  # what was guessed, skipped or merged
    steps: tuple[str, ...] = ()  # each preparation step, as a sentence
    credit: str = ""
    recipe: tuple[tuple[str, str], ...] = ()  # name and text of each step that changed values
    signal: Axis | None = None  # what was measured, if steps have changed it since
    cohort: "Cohort | None" = field(default=None, repr=False)  # if they were made from ECGs

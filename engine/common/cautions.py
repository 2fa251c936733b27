"""What could overturn a verdict, and what can be done about it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Remedy:
    """A button. Options and steps are given as on the command line: a keyword and its text."""

    label: str
    options: tuple[tuple[str, str], ...] = ()
    steps: tuple[tuple[str, str], ...] = ()
    beside: str = ""  # the caution that it answers


@dataclass(frozen=True)
class Caution:
    text: str
    remedies: tuple[Remedy, ...] = ()
    is_doubt: bool = False  # it comes before the verdict

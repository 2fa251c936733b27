"""What could overturn a verdict, and what can be done about it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Remedy:
    """A button. An option or a step is a keyword with its text; an empty option is unset."""

    label: str
    options: tuple[tuple[str, str | bool], ...] = ()
    steps: tuple[tuple[str, str], ...] = ()
    beside: str = ""  # the caution that it answers

    def changes(self) -> dict[str, object]:
        """As keywords. An option that is named several times takes them all."""
        values: dict[str, list[object]] = {}
        for name, value in self.options:
            values.setdefault(name, []).append(None if value == "" else value)
        return {name: each[0] if len(each) == 1 else each for name, each in values.items()}


@dataclass(frozen=True)
class Caution:
    text: str
    remedies: tuple[Remedy, ...] = ()
    is_doubt: bool = False  # it comes before the verdict

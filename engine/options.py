"""An option is declared once; the flag, the form and the report's settings are made from it."""

import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np

from engine.common import wording
from engine.common.commands import with_value
from engine.common.privacy import last_part
from engine.curves.ranges import Range
from engine.errors import InputError

Value = TypeVar("Value")
NO_COLUMN = "none"


class Kind:
    """What an option may hold. `parse` takes typed text or a Python value."""

    metavar = "TEXT"
    bare: ClassVar[str | None] = None  # what the flag means with nothing after it, if anything

    def parse(self, value: object) -> object:
        return str(value)

    def show(self, value: Any) -> str:
        return str(value)


class Text(Kind):
    pass


class File(Kind):
    metavar = "FILE"

    def show(self, value: Any) -> str:
        return last_part(str(value))


class NumberOrFile(File):
    metavar = "TEXT"


@dataclass(frozen=True)
class Column(Kind):
    """The name of a label column. `suits` tells a form which columns to offer."""

    suits: str = "any"  # "any", "groups" or "numbers"
    most: int = 1  # how many a form offers, for a repeatable option
    refusal: str = ""  # the words for NO_COLUMN, where leaving it unset means a guess
    metavar = "COLUMN"


@dataclass(frozen=True)
class Level(Kind):
    """A value of the label column that the option called `column` names."""

    ordered: bool = False


class OneLevel(Kind):
    """A value of the label column that gives the groups."""

    metavar = "LEVEL"


@dataclass(frozen=True)
class Visit(Kind):
    """A value of the column of visits, a point of the curve, or one of these `words`."""

    words: Mapping[str, str] = dataclasses.field(default_factory=dict)  # value → as it is shown
    metavar = "LEVEL"

    def parse(self, value: object) -> object:
        return f"{value:.15g}" if isinstance(value, float) else str(value)


class Switch(Kind):
    def parse(self, value: object) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{value!r} is neither True nor False.")
        return bool(value)

    def show(self, value: Any) -> str:
        return "yes" if value else "no"


@dataclass(frozen=True)
class Real(Kind):
    minimum: float = -math.inf
    maximum: float = math.inf
    metavar = "NUMBER"

    def parse(self, value: object) -> float:
        try:
            parsed = float(str(value).replace("−", "-"))
        except ValueError:
            parsed = math.nan
        if not math.isfinite(parsed):
            hint = " Write it with a decimal point and no commas." if "," in str(value) else ""
            raise InputError(f'"{value}" is not a number.{hint}')
        if parsed < self.minimum:
            raise InputError(f"{value} is too small; the least is {self.show(self.minimum)}.")
        if parsed > self.maximum:
            raise InputError(f"{value} is too large; the most is {self.show(self.maximum)}.")
        return parsed

    def show(self, value: Any) -> str:
        return f"{value:.15g}"


class Share(Real):
    """From 0 to 1, or as a percentage: 0.15, 15% and 15 are the same."""

    def parse(self, value: object) -> float:
        text = str(value).strip()
        number = Real().parse(text.removesuffix("%"))
        # A level of 5 may as well be a slip for 0.5, so a small share needs its sign.
        if not (text.endswith("%") or (number > 1 and self.maximum > 0.5)):
            return super().parse(text)
        if not self.minimum <= (share := float(f"{number / 100:.15g}")) <= self.maximum:
            raise InputError(
                f"{wording.percent(share)} is too {'large' if share > self.maximum else 'small'}. "
                f"It must lie from {wording.percent(self.minimum)} to "
                f"{wording.percent(self.maximum)}."
            )
        return share


class Integer(Real):
    metavar = "N"

    def parse(self, value: object) -> int:
        parsed = super().parse(value)
        if not parsed.is_integer():
            raise InputError(f"{value} is not a whole number.")
        return int(parsed)


@dataclass(frozen=True)
class Choice(Kind):
    names: Mapping[str, str]  # value → the words shown for it
    hints: Mapping[str, str] = dataclasses.field(default_factory=dict)  # value → when to choose it
    metavar = "NAME"

    def parse(self, value: object) -> str:
        key = str(value).lower()
        if key not in self.names:
            raise InputError(f'"{value}" is not one of {wording.listing(self.names, 20, "or")}.')
        return key

    def show(self, value: Any) -> str:
        return self.names[value]


class Ticks(Choice):
    """For a repeatable option whose order means nothing."""


class AxisRange(Kind):
    metavar = "START:END"

    def parse(self, value: Any) -> Range:
        if isinstance(value, Range):
            return value
        return Range.parse(":".join(map(str, value)) if _is_pair(value) else str(value))

    def show(self, value: Any) -> str:
        return cast(Range, value).in_words()


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, tuple | list)
        and len(value) == 2
        and all(isinstance(end, numbers.Real) for end in value)
    )


@dataclass(frozen=True)
class Spec:
    """One option, as declared."""

    name: str
    default: object
    label: str
    help: str
    kind: Kind
    section: str = ""  # a form folds each named section away
    unset: str = "none"  # what leaving it empty means
    in_form: bool = True
    # Another option, and its values that use this; with none listed, any value does.
    needs: tuple[str, tuple[str | None, ...]] | None = None
    several_signals: bool = False  # a switch that is offered only where there are several

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def repeatable(self) -> bool:
        return isinstance(self.default, tuple) or getattr(self.kind, "most", 1) > 1

    def applies(self, values: Mapping[str, Any]) -> bool:
        if self.several_signals:
            return bool(values[self.name])
        if self.needs is None:
            return True
        other, using = values[self.needs[0]], set(self.needs[1])
        return not using.isdisjoint(_each(other) or [None]) if using else bool(other)

    def parse(self, value: Any) -> object:
        try:
            if value is None:
                return self.default
            if not self.repeatable:
                return self.kind.parse(value)
            several = isinstance(value, Iterable) and not isinstance(value, str)
            several &= not (isinstance(self.kind, AxisRange) and _is_pair(value))
            parsed = tuple(dict.fromkeys(map(self.kind.parse, value if several else [value])))
            return (
                parsed[0] if len(parsed) == 1 and self.default is None else parsed or self.default
            )
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None

    def show(self, value: Any) -> str:
        return ", ".join(map(self.kind.show, _each(value))) or self.unset

    def arguments(self, value: Any) -> list[str]:
        """The command-line words that give this value."""
        if isinstance(self.kind, Switch):
            return [self.flag] if value else []
        values = _each(value)
        texts = (str(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in values)
        return [word for text in texts for word in with_value(self.flag, text)]


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple | list) else [] if value is None else [value]


def option(default: Value, label: str, kind: Kind, help: str, **form: Any) -> Value:
    """Declare a field of an `Options` dataclass. A tuple as default makes it repeatable.

    `kind` parses the value and chooses the form's editor, and `form` holds further fields of
    `Spec`. One that is `kw_only` can stand anywhere in a form without moving the released
    arguments.
    """
    placing = {"kw_only": True} if form.pop("kw_only", False) else {}
    declared = {"label": label, "kind": kind, "help": help, **form}
    return dataclasses.field(default=default, metadata=declared, **placing)  # type: ignore[call-overload, no-any-return]


def borrowed(options: "type[Options]", name: str, **changes: Any) -> Any:
    """Declare a field as `options` declares `name`, with `changes` to its `Spec`."""
    [field] = (each for each in dataclasses.fields(options) if each.name == name)
    return dataclasses.field(default=field.default, metadata={**field.metadata, **changes})


def required(label: str, kind: Kind, help: str) -> Any:
    """Declare a field that has no default."""
    return option(None, label, kind, help, unset="required")


@dataclass(frozen=True)
class Options:
    """Base of every set of options. Values are parsed and checked on construction."""

    def __post_init__(self) -> None:
        for spec in self.specs():
            object.__setattr__(self, spec.name, spec.parse(getattr(self, spec.name)))

    @classmethod
    def specs(cls) -> list[Spec]:
        return list(_specs(cast(type, cls)))

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        known = [spec.name for spec in cls.specs()]
        for name in keywords:
            if name not in known:
                raise InputError(f'There is no option "{name}". Use {", ".join(known)}.')
        return cls(**keywords)

    def keywords(self) -> dict[str, Any]:
        return {spec.name: getattr(self, spec.name) for spec in self.specs()}

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def files(self) -> dict[str, str]:
        """The paths that it holds, by option."""
        named = (spec.name for spec in self.specs() if isinstance(spec.kind, File))
        return {name: path for name in named if (path := getattr(self, name))}

    def without_folders(self) -> Self:
        """As they would be given in the folder that holds the files."""
        return self.replace(**{name: last_part(path) for name, path in self.files().items()})

    def settings(self) -> list[tuple[str, str]]:
        """Each option's label and value, in words."""
        return [(spec.label, spec.show(getattr(self, spec.name))) for spec in self.in_use()]

    def in_use(self) -> list[Spec]:
        """The options that bear on the result."""
        values = self.keywords()
        return [spec for spec in self.specs() if spec.applies(values)]

    def why_unused(self, spec: Spec) -> str:
        """For one that is not in use."""
        name, values = spec.needs or (spec.name, ())
        [other] = (each for each in self.specs() if each.name == name)
        if not values:
            return f'it needs "{other.label}"'
        return f'it needs {wording.listing(map(other.show, values), last="or")} for "{other.label}"'

    def arguments(self, *, with_defaults: bool = True) -> list[str]:
        used = {spec.name for spec in self.in_use() if with_defaults}
        return [
            word
            for spec in self.specs()
            if spec.name in used or getattr(self, spec.name) != spec.default
            for word in spec.arguments(getattr(self, spec.name))
        ]


@cache
def _specs(options: type) -> tuple[Spec, ...]:
    return tuple(Spec(f.name, f.default, **f.metadata) for f in dataclasses.fields(options))

"""A page: one named question about a data set."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.analyses import ANALYSES
from engine.curves.ranges import Range
from engine.design.options import DesignOptions
from engine.options import Options
from engine.prepare.choosing import Drop, Keep
from engine.readers.remembered_inputs import Input
from engine.report.figures import Look
from engine.study.results import Result

Filter = tuple[Keep | Drop, ...]


@dataclass(frozen=True)
class InPaper:
    """What the user chose to export of a page."""

    included: bool = True
    place: int | None = None  # among all the study's pages; those with none follow, in their order
    items: tuple[str, ...] | None = None  # keys of its figures and tables; None for the usual ones


@dataclass(eq=False)
class Page:
    analysis: str
    options: Options  # its own; those of the design are left at their defaults
    name: str = ""  # empty until the user gives one
    signals: tuple[str, ...] = ()
    filter: Filter = ()
    own_design: Mapping[str, Any] = field(default_factory=dict)  # where it differs from its data's
    # One from a command or an earlier release gave an answer, and goes on doing so with a warning.
    asks: bool = True
    notes: str = ""  # the user's
    looks: Mapping[str, Look] = field(default_factory=dict)  # by figure
    # Copies of other files that it read, such as a classifier, by path.
    inputs: Mapping[str, Input] = field(default_factory=dict, repr=False)
    result: Result | None = field(default=None, repr=False)  # it may be stale
    key: object = field(default_factory=object, repr=False)  # the same in copies of the study
    # For Check the test: the key of the comparison, and its settings when they were last taken.
    checks: object = field(default=None, repr=False)
    checked: object = field(default=None, repr=False)
    in_paper: InPaper = InPaper()

    @classmethod
    def of_command(cls, analysis: str, options: Options, signals: tuple[str, ...]) -> "Page":
        """It states the whole of its design itself."""
        own = design_keywords(options)
        return cls(analysis, without_design(options), signals=signals, own_design=own, asks=False)

    @property
    def title(self) -> str:
        title = ANALYSES[self.analysis].title
        return self.name or (f"{title}: {self.signals[0]}" if len(self.signals) == 1 else title)

    @property
    def has_design(self) -> bool:
        return isinstance(self.options, DesignOptions)

    def copy(self) -> "Page":
        """Nothing that it holds is ever changed in place."""
        return replace(self)

    def settings(self) -> object:
        """All that it adds to its data set to make a request."""
        return self.options, self.signals, self.filter, self.own_design, self.asks


def design_keywords(options: Options) -> dict[str, Any]:
    """In one form for all analyses: `group` is a tuple."""
    if not isinstance(options, DesignOptions):
        return {}
    given = options.for_a_study().keywords()
    if isinstance(point := given.get("baseline"), Range):
        given["baseline"] = f"{point.pieces[0][0]:.15g}"
    return {name: given[name] for name in options.of_design} | {"group": options.groups_named}


def without_design(options: Options) -> Options:
    if not isinstance(options, DesignOptions):
        return options
    return options.for_a_study().replace(**dict.fromkeys(options.of_design))

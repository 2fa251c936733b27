"""The data sets that come with the program."""

import json
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

import resources

if TYPE_CHECKING:
    from engine.jobs import Job
    from engine.study import Study


@dataclass(frozen=True)
class Example:
    file: str
    title: str
    about: str
    credit: str
    reading: dict[str, Any]
    analyses: dict[str, dict[str, Any]]  # the last one is shown first
    steps: dict[str, Any] = field(default_factory=dict)
    signals: dict[str, list[str]] = field(default_factory=dict)  # by analysis
    notes: dict[str, str] = field(default_factory=dict)  # by analysis, and on the "study"

    def open(self, job: "Job") -> "Study":
        # The first window lists the examples before any of these is loaded.
        from engine import readers
        from engine.analyses import ANALYSES
        from engine.prepare import steps_from_keywords
        from engine.readers.options import ReadOptions
        from engine.study import DataSet, Imported, Study

        path, options = resources.path("examples", self.file), ReadOptions(**self.reading)
        curves = readers.load(path, options, job).with_origin(credit=self.credit)
        analyses = {name: ANALYSES[name].options(**each) for name, each in self.analyses.items()}
        steps = tuple(steps_from_keywords(self.steps))
        data = DataSet(self.title, Imported(curves, (path,), options), steps, analyses)
        data.signals = {name: tuple(each) for name, each in self.signals.items()}
        data.notes = {name: self.notes.get(name, "") for name in analyses}
        return Study([data], self.title, self.notes.get("study", ""))


@cache
def examples() -> tuple[Example, ...]:
    listed = json.loads(resources.path("examples", "examples.json").read_text(encoding="utf-8"))
    return tuple(Example(**entry) for entry in listed)

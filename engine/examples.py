"""The data sets that come with the program."""

import json
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import resources
from engine import readers
from engine.analyses import ANALYSES
from engine.jobs import Job
from engine.prepare import steps_from_keywords
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported


@dataclass(frozen=True)
class Example:
    file: str
    title: str
    about: str
    credit: str
    reading: dict[str, Any]
    analyses: dict[str, dict[str, Any]]  # the last one is shown first
    steps: dict[str, Any] = field(default_factory=dict)

    def open(self, job: Job) -> DataSet:
        path, options = resources.path("examples", self.file), ReadOptions(**self.reading)
        curves = readers.load(path, options, job).with_origin(credit=self.credit)
        analyses = {name: ANALYSES[name].options(**each) for name, each in self.analyses.items()}
        steps = tuple(steps_from_keywords(self.steps))
        return DataSet(self.title, Imported(curves, (path,), options), steps, analyses)


@cache
def examples() -> tuple[Example, ...]:
    listed = json.loads(resources.path("examples", "examples.json").read_text(encoding="utf-8"))
    return tuple(Example(**entry) for entry in listed)

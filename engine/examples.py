"""The data sets that come with the program."""

import json
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

import resources

if TYPE_CHECKING:
    from engine.jobs import Job
    from engine.study import Study

UNTIDY_SHEET = "simulated_untidy_sheet.xlsx"  # to practise marking, so it opens as a file does


@dataclass(frozen=True)
class Example:
    file: str
    title: str
    about: str
    credit: str
    reading: dict[str, Any]
    design: dict[str, list[str]]  # by column: its role, any answer, and the levels that are kept
    pages: list[dict[str, Any]]
    opens_on: int  # the place of a page
    notes: str
    steps: dict[str, Any] = field(default_factory=dict)

    def open(self, job: "Job") -> "Study":
        # The first window lists the examples before any of these is loaded.
        from engine import readers
        from engine.analyses import ANALYSES
        from engine.prepare import steps_from_keywords
        from engine.prepare.choosing import Keep
        from engine.readers.options import ReadOptions
        from engine.study import DataSet, Imported, Page, Study
        from engine.study.design import Role, StudyDesign

        path, options = resources.path("examples", self.file), ReadOptions(**self.reading)
        curves = readers.load(path, options, job).with_origin(credit=self.credit)
        roles = (
            Role(column, words[0], "".join(words[1:2]), tuple(words[2:]))
            for column, words in self.design.items()
        )
        pages = [
            Page(
                each["analysis"],
                ANALYSES[each["analysis"]].starting_options(**each.get("options", {})),
                each.get("name", ""),
                tuple(each.get("signals", ())),
                tuple(map(Keep.from_text, each.get("keep", ()))),
                notes=each["notes"],
            )
            for each in self.pages
        ]
        imported, steps = Imported(curves, (path,), options), tuple(steps_from_keywords(self.steps))
        data = DataSet(self.title, imported, steps, StudyDesign(tuple(roles)), pages)
        return Study([data], self.title, self.notes, (0, self.opens_on))


@cache
def examples() -> tuple[Example, ...]:
    """Every example, in the order of resources/examples/examples.json."""
    listed = json.loads(resources.path("examples", "examples.json").read_text(encoding="utf-8"))
    return tuple(Example(**entry) for entry in listed)

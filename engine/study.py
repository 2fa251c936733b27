"""What the user is working on: data as imported, steps, and each analysis's options."""

from dataclasses import dataclass, field, replace

from engine import api
from engine.analyses import ANALYSES
from engine.curves import Curves
from engine.design import make_design, summary_sentence
from engine.errors import InputError
from engine.jobs import Job
from engine.labels import group_columns
from engine.options import Column, Options
from engine.prepare import Step, apply_steps
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.report import Report


@dataclass(frozen=True)
class Imported:
    """Curves, with what it takes to read them again."""

    curves: Curves
    sources: tuple[Source, ...]
    options: ReadOptions


@dataclass(frozen=True)
class Outcome:
    curves: Curves | None  # after every step that could be applied
    report: Report | None
    error: InputError | None = None
    summary: str = ""  # "35 curves, 365 points, 4 groups."


@dataclass(frozen=True)
class Request:
    """A snapshot, so that a worker never sees the study change under it."""

    curves: Curves | None
    steps: tuple[Step, ...]
    analysis: str
    options: Options

    def run(self, job: Job) -> Outcome:
        curves = self.curves
        try:
            job.begin("Preparing")
            for step in self.steps:
                curves = curves and apply_steps(curves, [step], job)
            report = api.run(self.analysis, curves, job=job, **self.options.keywords())
            group = getattr(report.options, "group", None)
            summary = (
                summary_sentence(make_design(curves, group, None, guess=False)) if curves else ""
            )
            return Outcome(curves, report, None, summary)
        except InputError as error:
            return Outcome(curves, None, error)


@dataclass(eq=False)
class DataSet:
    name: str
    imported: Imported | None  # None for a plan without pilot data
    steps: tuple[Step, ...] = ()
    analyses: dict[str, Options] = field(default_factory=dict)
    _checked: dict[str, object] = field(default_factory=dict)

    @classmethod
    def start(cls, imported: Imported) -> "DataSet":
        """Curves that have groups open on their comparison."""
        curves = imported.curves
        data = cls(curves.origin.name, imported)
        data.options_for("describe")
        if group_columns(curves.labels):
            data.options_for("compare")
        return data

    @classmethod
    def plan(cls) -> "DataSet":
        options = ANALYSES["sample-size"].options.from_keywords({"effect": 0.4})
        return cls("Plan without pilot data", None, analyses={"sample-size": options})

    @property
    def curves(self) -> Curves | None:
        return self.imported.curves if self.imported else None

    def replace_data(self, imported: Imported) -> None:
        """Steps and options stay, except choices of columns that are no longer there."""
        credit, columns = (
            self.curves.origin.credit if self.curves else "",
            set(imported.curves.labels.columns),
        )
        self.imported = replace(imported, curves=imported.curves.with_origin(credit=credit))
        for name, options in self.analyses.items():
            gone = [
                spec.name
                for spec in options.specs()
                if isinstance(spec.kind, Column)
                and not columns.issuperset(spec.arguments(getattr(options, spec.name))[1::2])
            ]
            self.analyses[name] = options.replace(**dict.fromkeys(gone))

    def options_for(self, analysis: str) -> Options:
        """An analysis that is new to these data starts with the groups and people last chosen."""
        if analysis == "check-test" and "compare" in self.analyses:
            # What is checked is the comparison as it stands.
            own = self.analyses.get(analysis, ANALYSES[analysis].options())
            compared = self.analyses["compare"].keywords()
            if compared != self._checked:
                self._checked = dict(compared)
                del compared["resamples"]
                self.analyses[analysis] = own.replace(**compared)
        if analysis not in self.analyses:
            options = ANALYSES[analysis].options()
            if self.analyses:
                latest = list(self.analyses.values())[-1]
                for spec in options.specs():
                    if spec.name in ("group", "subject") and (
                        value := getattr(latest, spec.name, None)
                    ):
                        single = isinstance(value, tuple) and not spec.repeatable
                        options = options.replace(**{spec.name: value[0] if single else value})
            self.analyses[analysis] = options
        return self.analyses[analysis]

    def request(self, analysis: str) -> Request:
        return Request(self.curves, self.steps, analysis, self.options_for(analysis))

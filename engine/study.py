"""What the user is working on: data as imported, steps, and each analysis's options."""

from dataclasses import dataclass, field, replace

from engine import api
from engine.analyses import ANALYSES
from engine.analyses.ecg import likeliest_group
from engine.curves import Curves
from engine.design import make_design, summary_sentence
from engine.ecg.features import DEFAULT, TITLES
from engine.errors import InputError
from engine.jobs import Job
from engine.labels import group_columns
from engine.options import Column, Options
from engine.prepare import STEP_GROUPS, Step, apply_steps
from engine.readers.ecg.again import with_settings
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.report import Report


@dataclass(frozen=True)
class Imported:
    """Curves, with what it takes to read them again."""

    curves: Curves
    sources: tuple[Source, ...]
    options: ReadOptions


def _as_feature(imported: Imported, feature: str) -> Imported:
    curves = with_settings(imported.curves, {"signal": feature}, Job())
    return Imported(curves, imported.sources, imported.options.replace(signal=feature))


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
            if self.analysis == "ecg-review" and curves:
                group = likeliest_group(curves)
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
    # The four features of some ECGs are a data set each, and all share this one dictionary.
    features: dict[str, "DataSet"] = field(default_factory=dict, repr=False)
    _checked: dict[str, object] = field(default_factory=dict)

    @classmethod
    def start(cls, imported: Imported) -> "DataSet":
        """Curves that have groups open on their comparison."""
        curves = imported.curves
        data = cls(curves.origin.name, imported)
        data.options_for("describe")
        if curves.origin.cohort:
            data.options_for("ecg-review")
            if likeliest_group(curves):
                data.options_for("ecg")
        elif group_columns(curves.labels):
            data.options_for("compare")
        return data

    def with_features(self) -> list["DataSet"]:
        """This data set and, if it was made from ECGs, one for each of their other features."""
        if self.imported is None or self.imported.curves.origin.cohort is None:
            return [self]
        if not self.features:
            own, name = self.imported.options.signal or DEFAULT, self.name
            for feature in sorted(TITLES, key=lambda each: each != own):
                data = self if feature == own else DataSet("", None, self.steps)
                data.name, data.features = f"{TITLES[feature]}: {name}", self.features
                data.imported = _as_feature(self.imported, feature)
                data.options_for("describe")
                self.features[feature] = data
        return list(self.features.values())

    def set_steps(self, steps: tuple[Step, ...]) -> None:
        """Steps that choose recordings or arrange groups apply to all four features of ECGs."""
        shared = tuple(step for step in steps if type(step) in STEP_GROUPS[0])
        for other in self.features.values():
            other.steps = (*shared, *(s for s in other.steps if type(s) not in STEP_GROUPS[0]))
        self.steps = steps

    @classmethod
    def plan(cls) -> "DataSet":
        options = ANALYSES["sample-size"].options.from_keywords({"effect": 0.4})
        return cls("Plan without pilot data", None, analyses={"sample-size": options})

    @property
    def curves(self) -> Curves | None:
        return self.imported.curves if self.imported else None

    def replace_data(self, imported: Imported) -> None:
        """Steps and options stay, except choices of columns that are no longer there."""
        if not self.features or imported.curves.origin.cohort is None:
            self._replace_own(imported)
            return
        for feature, data in self.features.items():
            data._replace_own(_as_feature(imported, feature))

    def _replace_own(self, imported: Imported) -> None:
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

"""What the user is working on: data as imported, steps, analyses, results and notes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from engine.analyses import ANALYSES
from engine.analyses.ecg import likeliest_group
from engine.curves import Curves
from engine.curves.labels import group_columns
from engine.ecg.features import DEFAULT, TITLES
from engine.jobs import Job
from engine.options import Column, Options
from engine.prepare import STEP_GROUPS, Step
from engine.readers.ecg.reprocessing import with_settings
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import Input
from engine.report.figures import Look
from engine.study.exclusions import carry_over
from engine.study.results import Request, Result


@dataclass(frozen=True)
class Imported:
    """Curves, with what it takes to read them again."""

    curves: Curves
    sources: tuple[Source, ...]
    options: ReadOptions

    def as_feature(self, feature: str) -> "Imported":
        curves = with_settings(self.curves, {"signal": feature}, Job())
        return Imported(curves, self.sources, self.options.replace(signal=feature))


@dataclass(eq=False)
class DataSet:
    name: str
    imported: Imported | None  # None for a plan without pilot data
    steps: tuple[Step, ...] = ()
    analyses: dict[str, Options] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # the user's, by analysis
    looks: dict[str, dict[str, Look]] = field(default_factory=dict)  # by analysis, then by figure
    results: dict[str, Result] = field(default_factory=dict, repr=False)  # some may be stale
    # Copies of other files that an analysis read, such as a classifier, by analysis and path.
    inputs: dict[str, Mapping[str, Input]] = field(default_factory=dict, repr=False)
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

    @property
    def feature(self) -> str:
        return (self.imported and self.imported.options.signal) or DEFAULT

    def copy(self) -> "DataSet":
        """Curves, options and results never change, so copies share them."""
        return replace(
            self,
            analyses=dict(self.analyses),
            notes=dict(self.notes),
            looks={name: dict(looks) for name, looks in self.looks.items()},
            results=dict(self.results),
            inputs=dict(self.inputs),
            features={},
        )

    def with_features(self) -> list["DataSet"]:
        """This data set and, if it was made from ECGs, one for each of their other features."""
        if self.imported is None or self.imported.curves.origin.cohort is None:
            return [self]
        if not self.features:
            own, name = self.feature, self.name
            for feature in sorted(TITLES, key=lambda each: each != own):
                data = self if feature == own else DataSet("", None, self.steps)
                data.name, data.features = f"{TITLES[feature]}: {name}", self.features
                data.imported = self.imported.as_feature(feature)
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

    def paths(self) -> list[Path]:
        """Every file or folder that was read for it."""
        own = (*self.imported.sources, self.imported.options.labels) if self.imported else ()
        others = (path for kept in self.inputs.values() for path in kept)
        return [Path(each) for each in (*own, *others) if isinstance(each, str | os.PathLike)]

    def replace_data(self, imported: Imported) -> None:
        """Steps and options stay, except choices of columns that are no longer there."""
        if not self.features or imported.curves.origin.cohort is None:
            self._replace_own(imported)
            return
        for feature, data in self.features.items():
            data._replace_own(imported.as_feature(feature))

    def _replace_own(self, imported: Imported) -> None:
        curves, columns = imported.curves, set(imported.curves.labels.columns)
        if self.curves:
            self.steps, notes = carry_over(self.steps, self.curves, curves, drop_absent=False)
            curves = curves.with_origin(credit=self.curves.origin.credit).noting(*notes)
        self.imported = replace(imported, curves=curves)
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
            for spec, earlier in product(options.specs(), self.analyses.values()):
                if spec.name in ("group", "subject") and (value := getattr(earlier, spec.name, "")):
                    single = isinstance(value, tuple) and not spec.repeatable
                    options = options.replace(**{spec.name: value[0] if single else value})
            self.analyses[analysis] = options
        return self.analyses[analysis]

    def settle_check(self) -> None:
        """Take the options of check-test as they are, until those of compare change."""
        self._checked = self.analyses["compare"].keywords() if "compare" in self.analyses else {}

    def request(self, analysis: str) -> Request:
        inputs = self.inputs.get(analysis, {})
        return Request(self.curves, self.steps, analysis, self.options_for(analysis), inputs)

    def result(self, analysis: str) -> Result | None:
        """Only if it answers the data, steps and options as they now stand."""
        result = self.results.get(analysis)
        return result if result and result.request == self.request(analysis) else None

    def keep(self, result: Result) -> None:
        name = result.request.analysis
        self.analyses[name], self.results[name] = result.request.options, result
        self.inputs[name] = result.request.inputs

    def forget_inputs(self, analysis: str) -> None:
        """Its other files are then read anew."""
        self.inputs.pop(analysis, None)
        self.results.pop(analysis, None)

    def remove(self, analysis: str) -> None:
        for each in (self.analyses, self.notes, self.looks, self.results, self.inputs):
            each.pop(analysis, None)
        if analysis == "check-test":
            self._checked = {}


@dataclass(eq=False)
class Study:
    data_sets: list[DataSet] = field(default_factory=list)
    title: str = ""
    notes: str = ""

    def pages(self) -> list[tuple[DataSet, str]]:
        return [
            (each, name) for each in self.data_sets for name in ANALYSES if name in each.analyses
        ]

    def copy(self) -> "Study":
        copies = {data: data.copy() for data in self.data_sets}
        for data, copy in copies.items():
            if data.features and not copy.features:
                family = {feature: copies[each] for feature, each in data.features.items()}
                for member in family.values():
                    member.features = family
        return replace(self, data_sets=list(copies.values()))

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
from engine.options import NO_COLUMN, Column, Options
from engine.prepare import Step, signals_after
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import Input
from engine.report.figures import Look
from engine.study.exclusions import carry_over
from engine.study.results import Request, Result

_FIRST_TICKED = 12


@dataclass(frozen=True)
class Imported:
    """Curves, with what it takes to read them again."""

    curves: Curves
    sources: tuple[Source, ...]
    options: ReadOptions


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
    signals: dict[str, tuple[str, ...]] = field(default_factory=dict)  # those that each page uses
    _checked: dict[str, object] = field(default_factory=dict)

    @classmethod
    def start(cls, imported: Imported) -> "DataSet":
        """One signal that has groups opens on their comparison."""
        curves = imported.curves
        data = cls(curves.origin.name, imported)
        data.options_for("describe")
        if curves.records:
            data.options_for("ecg-review")
            if likeliest_group(curves):
                data.options_for("ecg")
        elif len(curves.held) == 1 and group_columns(curves.labels):
            data.options_for("compare")
        return data

    def copy(self) -> "DataSet":
        """Curves, options and results never change, so copies share them."""
        return replace(
            self,
            analyses=dict(self.analyses),
            notes=dict(self.notes),
            looks={name: dict(looks) for name, looks in self.looks.items()},
            results=dict(self.results),
            inputs=dict(self.inputs),
            signals=dict(self.signals),
        )

    @classmethod
    def plan(cls) -> "DataSet":
        options = ANALYSES["sample-size"].options.from_keywords({"effect": 0.4})
        return cls("Plan without pilot data", None, analyses={"sample-size": options})

    @property
    def curves(self) -> Curves | None:
        return self.imported.curves if self.imported else None

    @property
    def signal_names(self) -> tuple[str, ...]:
        return signals_after(self.curves, self.steps) if self.curves else ()

    def set_steps(self, steps: tuple[Step, ...]) -> None:
        """A step may make or unmake the signals that pages chose."""
        before, self.steps = self.signal_names, steps
        for name in self.analyses if self.signal_names != before else ():
            self._choose_signals(
                name,
                tuple(each for each in self.signals.pop(name, ()) if each in self.signal_names),
            )

    def paths(self) -> list[Path]:
        """Every file or folder that was read for it."""
        given = self.imported
        own = (
            (*given.sources, given.options.labels, given.options.events, given.options.places)
            if given
            else ()
        )
        others = (path for kept in self.inputs.values() for path in kept)
        return [Path(each) for each in (*own, *others) if isinstance(each, str | os.PathLike)]

    def replace_data(self, imported: Imported) -> None:
        """Steps and options stay, except choices of columns and signals that are gone."""
        curves, columns = imported.curves, {*imported.curves.labels.columns, NO_COLUMN}
        if self.curves:
            self.steps, notes = carry_over(self.steps, self.curves, curves, drop_absent=False)
            curves = curves.with_origin(credit=self.curves.origin.credit).noting(*notes)
        self.imported = replace(imported, curves=curves)
        for name, options in self.analyses.items():
            there = tuple(each for each in self.signals.pop(name, ()) if each in self.signal_names)
            self._choose_signals(name, there)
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
            if self._compared() != self._checked:
                self._checked, compared = self._compared(), self.analyses["compare"].keywords()
                del compared["resamples"]
                self.analyses[analysis] = own.replace(**compared)
                self._choose_signals(analysis, self.signals.get("compare", ()))
        if analysis not in self.analyses:
            options = ANALYSES[analysis].options()
            for spec, earlier in product(options.specs(), self.analyses.values()):
                if spec.name in ("group", "subject", "ids_within") and (
                    value := getattr(earlier, spec.name, "")
                ):
                    single = isinstance(value, tuple) and not spec.repeatable
                    options = options.replace(**{spec.name: value[0] if single else value})
            self.analyses[analysis] = options
            self._choose_signals(analysis, ())
        return self.analyses[analysis]

    def _choose_signals(self, analysis: str, chosen: tuple[str, ...]) -> None:
        """With none chosen, a page takes the signals last analysed, or those that are shown."""
        curves, page = self.curves, ANALYSES[analysis]
        if curves is None or len(self.signal_names) < 2:
            return
        if not chosen and analysis == "describe":
            chosen = self.signal_names[:_FIRST_TICKED]
        elif not chosen and page.signals != "own":
            most = 1 if page.signals == "one" or page.starts_with_one else _FIRST_TICKED
            shown = self.signals.get("describe") or self.signal_names
            likely = tuple(each.title for each in curves.in_use if each.title in shown) or shown
            earlier = [
                names
                for name, names in self.signals.items()
                if len(names) <= (1 if name == "describe" else most)
            ]
            chosen = earlier[-1] if earlier else likely[:most]
        if chosen:
            self.signals[analysis] = chosen

    def _compared(self) -> dict[str, object]:
        return self.analyses["compare"].keywords() | {"signals": self.signals.get("compare")}

    def page_title(self, analysis: str) -> str:
        title, signals = ANALYSES[analysis].title, self.signals.get(analysis, ())
        return f"{title}: {signals[0]}" if len(signals) == 1 else title

    def settle_check(self) -> None:
        """Take the options of check-test as they are, until those of compare change."""
        self._checked = self._compared() if "compare" in self.analyses else {}

    def request(self, analysis: str) -> Request:
        options, inputs = self.options_for(analysis), self.inputs.get(analysis, {})
        signals = self.signals.get(analysis, ())
        return Request(self.curves, self.steps, analysis, options, inputs, signals)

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
        for each in (
            self.analyses,
            self.notes,
            self.looks,
            self.results,
            self.inputs,
            self.signals,
        ):
            each.pop(analysis, None)
        if analysis == "check-test":
            self._checked = {}


@dataclass(eq=False)
class Study:
    data_sets: list[DataSet] = field(default_factory=list)
    title: str = ""
    notes: str = ""
    left_on: tuple[int, str] | None = None  # a data set's place, and an analysis

    def opening_page(self) -> tuple[int, str] | None:
        pages = [(at, name) for at, data in enumerate(self.data_sets) for name in data.analyses]
        if self.left_on in pages or not pages:
            return self.left_on if pages else None
        return 0, list(self.data_sets[0].analyses)[-1]

    def pages(self) -> list[tuple[DataSet, str]]:
        return [
            (each, name) for each in self.data_sets for name in ANALYSES if name in each.analyses
        ]

    def copy(self) -> "Study":
        return replace(self, data_sets=[data.copy() for data in self.data_sets])

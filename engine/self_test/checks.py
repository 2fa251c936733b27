"""What a check is, and how checks are run."""

import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import resources
from engine import api
from engine.curves import Curves
from engine.errors import Cancelled
from engine.jobs import Job
from engine.report import Report
from engine.study.repeat import StudyReport


@dataclass(frozen=True)
class Finding:
    """A number within a tolerance of the expected one, or a text that equals it."""

    what: str
    expected: float | str
    found: float | str
    tolerance: float = 0.0

    @property
    def passed(self) -> bool:
        if isinstance(self.expected, str) or isinstance(self.found, str):
            return self.expected == self.found
        return bool(abs(self.found - self.expected) <= self.tolerance)  # so NaN fails

    @classmethod
    def relative(cls, what: str, expected: float, found: float, share: float = 1e-9) -> "Finding":
        return cls(what, expected, found, share * abs(expected))

    @classmethod
    def that(cls, what: str, holds: object) -> "Finding":
        return cls(what, "yes", "yes" if holds else "no")


@dataclass
class Bench:
    """What the checks share."""

    job: Job
    reports: dict[str, Report] = field(default_factory=dict)  # the latest of each analysis
    study: StudyReport | None = None  # one that was saved, opened and repeated
    folder: Path = Path()  # empty at the start of each check, and deleted after it

    def example(self, name: str, **options: Any) -> Curves:
        return api.load(resources.path("examples", name), job=self.job, **options)

    def sample(self, name: str, **options: Any) -> Curves:
        return api.load(resources.path("self_test", name), job=self.job, **options)

    def run(self, analysis: str, curves: Curves | None, **options: Any) -> Report:
        self.reports[analysis] = api.run(analysis, curves, job=self.job, **options)
        return self.reports[analysis]

    def report(self, analysis: str) -> Report:
        if analysis not in self.reports:
            raise LookupError(f"{analysis} gave no report")
        return self.reports[analysis]


@dataclass(frozen=True)
class CheckTopic:
    title: str
    source: str  # where the expected values come from, as a sentence


@dataclass(frozen=True)
class Check:
    topic: CheckTopic
    name: str
    measure: Callable[[Bench], Iterable[Finding]]


@dataclass(frozen=True)
class CheckResult:
    topic: CheckTopic
    name: str
    finding: Finding

    @property
    def title(self) -> str:
        return ": ".join(filter(None, (self.name, self.finding.what)))


def run_check(check: Check, bench: Bench) -> list[CheckResult]:
    """A result for each finding of one check, which runs in a temporary folder.

    An error is a failed check, so that the others go on.
    """
    findings: list[Finding] = []
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            bench.folder = Path(folder)
            findings.extend(check.measure(bench))
    except Cancelled:
        raise
    except Exception as error:
        fault = without_paths(f"{type(error).__name__}: {error}")
        findings.append(Finding("", "no error", fault))
    findings = findings or [Finding("", "a result", "nothing")]
    return [CheckResult(check.topic, check.name, finding) for finding in findings]


def run_checks(checks: Sequence[Check], bench: Bench, watched: Job) -> list[CheckResult]:
    """The results of all the checks, in order.

    `watched` shows progress through the checks, and `bench.job` through the current one.
    """
    watched.begin("Checking")
    results = []
    for done, check in enumerate(checks, start=1):
        watched.check()
        results += run_check(check, bench)
        watched.progress = done / len(checks)
    return results


def without_paths(text: str) -> str:
    """The record is filed and passed on, and a folder's name may be a person's."""
    folders = {resources.path().parent, Path(tempfile.gettempdir()), Path("~").expanduser()}
    folders |= {Path(sys.prefix), Path(sys.base_prefix)}
    forms = {
        form
        for folder in folders
        for path in (folder, folder.resolve())
        if path.name
        for form in (str(path), path.as_posix(), repr(str(path))[1:-1])
    }
    known = "|".join(map(re.escape, sorted(forms, key=len, reverse=True)))
    return re.sub(known, "…", text, flags=re.IGNORECASE)

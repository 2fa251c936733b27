"""The results as a Report to be filed, and as a few lines of text."""

import datetime
import math
import platform
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from engine.analyses.shared.references import FAN_LIN, PARK
from engine.common import wording
from engine.report import Heading, Report, Table
from engine.self_test.checks import CheckResult, CheckTopic
from engine.version import VERSION

_MOST_NAMED = 8


@dataclass(frozen=True)
class SelfTestRecord(Report):
    """Says what was tested, and on what. It names no person, computer or folder."""

    facts: tuple[tuple[str, str], ...] = ()
    file_name: str = ""
    passed: bool = False

    def provenance(self) -> list[tuple[str, str]]:
        return list(self.facts)

    def summary(self) -> str:
        return "\n".join([*self.warnings, self.verdict])


def _shown(value: float | str, tolerance: float = 0) -> str:
    """With a tolerance, two digits finer than it: enough to see how near the value came."""
    if isinstance(value, str):
        return value
    if tolerance:
        value = round(float(value), 2 - math.floor(math.log10(tolerance)))
    return f"{value:.12g}".replace("-", "−")


def _tolerance(result: CheckResult) -> str:
    allowed = result.finding.tolerance
    return f"± {allowed:.2g}".replace("-", "−") if allowed else "exact"


def _failure(result: CheckResult) -> str:
    finding = result.finding
    within = f" {_tolerance(result)}" if finding.tolerance else ""
    return (
        f"FAILED. {result.topic.title}, {result.title}. Expected {_shown(finding.expected)}"
        f"{within}; found {_shown(finding.found, finding.tolerance)}"
    )


def _table(number: int, topic: CheckTopic, results: list[CheckResult]) -> Table:
    columns = {
        "check": [each.title for each in results],
        "expected": [_shown(each.finding.expected) for each in results],
        "found": [_shown(each.finding.found, each.finding.tolerance) for each in results],
        "tolerance": list(map(_tolerance, results)),
        "result": ["pass" if each.finding.passed else "FAIL" for each in results],
    }
    return Table.of_columns(
        f"checks_{number}",
        f"{topic.title}. {topic.source}",
        {name: (Heading.words(name.capitalize()), cells) for name, cells in columns.items()},
    )


def _system() -> str:
    if sys.platform == "darwin":
        return f"macOS {platform.mac_ver()[0]}"
    if sys.platform == "win32":
        return f"Windows, version {platform.version()}"  # release() calls Windows 11 "10"
    try:
        return platform.freedesktop_os_release()["PRETTY_NAME"]
    except OSError:
        return platform.system()


def record(results: Sequence[CheckResult], qt_version: str) -> SelfTestRecord:
    """The self-test's report: whether all passed, on which system, and a table for each topic."""
    now, failed = datetime.datetime.now().astimezone(), [r for r in results if not r.finding.passed]
    passed, system = bool(results) and not failed, f"{_system()}, {platform.machine()}"
    topics = dict.fromkeys(result.topic for result in results)
    libraries = {"Python": platform.python_version(), "NumPy": np.__version__}
    libraries |= {"SciPy": scipy.__version__, "pandas": pd.__version__, "Qt": qt_version}
    kind = "standalone build" if getattr(sys, "frozen", False) else "run from Python"
    more = len(failed) - _MOST_NAMED
    return SelfTestRecord(
        title="Curvewise self-test",
        verdict=f"Passed: all {len(results)} checks agree with what was expected."
        if passed
        else f"Failed: {len(failed)} of {wording.count(len(results), 'check')} went wrong.",
        details=(
            f"Curvewise {VERSION} was tested on {system}.",
            "The test shows that this copy is complete and reproduces these values. It does not "
            "show that a method suits a particular study, and Curvewise is for research, not "
            "diagnosis."
            if passed
            else "Do not rely on this copy. Install it again and repeat the test; if it still "
            "fails, report the fault with this record.",
        ),
        warnings=(
            *map(_failure, failed[:_MOST_NAMED]),
            *([f"And {more} more."] if more > 0 else []),
        ),
        listed_tables=tuple(
            _table(number, topic, [each for each in results if each.topic == topic])
            for number, topic in enumerate(topics, start=1)
        ),
        references=(FAN_LIN.entry, PARK.entry),
        facts=(
            ("Program", f"Curvewise {VERSION}, {kind}"),
            ("System", system),
            ("Libraries", ", ".join(map(" ".join, libraries.items()))),
            ("Time", now.isoformat(" ", "seconds")),
            ("Command", "curvewise self-test"),
        ),
        file_name=f"curvewise-self-test-{now:%Y-%m-%d-%H%M%S}.pdf",
        passed=passed,
    )

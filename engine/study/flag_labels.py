"""Errors name the command line's flags. The window and its documents use the options' labels."""

import re
from functools import cache

from engine.analyses import ANALYSES
from engine.common.notices import Notice
from engine.prepare import STEPS
from engine.readers.options import ReadOptions


@cache
def _labels() -> dict[str, str]:
    specs = [spec for analysis in ANALYSES.values() for spec in analysis.options.specs()]
    steps = {f"--{name.replace('_', '-')}": step.title for name, step in STEPS.items()}
    return steps | {spec.flag: spec.label for spec in (*specs, *ReadOptions.specs())}


def with_labels(message: str) -> str:
    """`message` with each flag replaced by its option's label, or dropped if it is in brackets."""

    def label(flag: re.Match[str]) -> str:
        return f"“{_labels()[flag[0]]}”" if flag[0] in _labels() else flag[0]

    # One in brackets has been named by its sentence already.
    unbracketed = re.sub(r" \(--[a-z-]+( [^()]+)?\)", "", message)
    return re.sub(r"(?<![^ (])--[a-z]+(-[a-z]+)*", label, unbracketed)


def notice_sentence(notice: Notice) -> str:
    """A notice's sentence for the window, with no flags.

    Only one that came as finished text, from a reader or an earlier release, may hold any.
    """
    return with_labels(notice.sentence) if "text" in notice.arguments else notice.sentence

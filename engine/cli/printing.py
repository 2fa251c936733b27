"""A report or a whole study, as the command line prints it."""

import textwrap

from engine.report import Report
from engine.report.text import WIDTH, report_text
from engine.study.repeat import Chapter, StudyReport


def as_text(whole: Report | StudyReport) -> str:
    if isinstance(whole, Report):
        return report_text(whole)
    return "\n\n\n".join(_chapter_text(*each) for each in enumerate(whole.chapters, start=1))


def _chapter_text(number: int, chapter: Chapter) -> str:
    title = f"{number}. {chapter.title}"
    status = chapter.status or f"No result. {chapter.problem}"
    if chapter.changed:
        status = f"Caution: {status}"
    blocks = [f"{title}\n{'=' * len(title)}", textwrap.fill(status, WIDTH)]
    return "\n\n".join([*blocks, report_text(chapter.report)] if chapter.report else blocks)

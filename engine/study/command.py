"""One command's analysis, as a study that can be saved."""

from dataclasses import replace

from engine.jobs import Job
from engine.options import Options
from engine.prepare import Step
from engine.report import Report
from engine.study.model import DataSet, Imported, Study
from engine.study.page import Page
from engine.study.results import Request


def run_as_study(
    analysis: str,
    options: Options,
    imported: Imported | None,
    steps: tuple[Step, ...],
    signals: tuple[str, ...],
    job: Job,
) -> tuple[Study, Report]:
    """Run one analysis, and give a study with that one page, and its report.

    `imported` is None for a plan without pilot data.
    """
    curves = imported.curves if imported else None
    result = Request(curves, steps, analysis, options, signals=signals).run(job)
    guessed = result.report.options  # so that a later release's guess changes no study
    page = Page.of_command(analysis, guessed, signals)
    name = curves.origin.name if curves else DataSet.plan().name
    data = DataSet(name, imported, steps, pages=[page])
    data.keep(replace(result, request=replace(result.request, options=guessed)), page)
    return Study([data]), result.report

"""One command's analysis, as a study that can be saved."""

from engine.jobs import Job
from engine.options import Options
from engine.prepare import Step
from engine.report import Report
from engine.study.model import DataSet, Imported, Study


def run_as_study(
    analysis: str,
    options: Options,
    imported: Imported | None,
    steps: tuple[Step, ...],
    signals: tuple[str, ...],
    job: Job,
) -> tuple[Study, Report]:
    """`imported` is None for a plan without pilot data."""
    name = imported.curves.origin.name if imported else DataSet.plan().name
    data = DataSet(name, imported, steps, {analysis: options})
    if signals:
        data.signals[analysis] = signals
    result = data.request(analysis).run(job)
    data.keep(result)
    return Study([data]), result.report

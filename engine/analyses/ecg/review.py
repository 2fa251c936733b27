"""Was each recording understood? One at a time, read again from its file."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.analyses.ecg import likeliest_group, records, tracing
from engine.common import wording
from engine.curves import Curves
from engine.ecg import pipeline
from engine.ecg.cohort import Cohort, Record, cohort_of
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Options, Real, Text, option
from engine.readers.formats.ecg.opening import open_recording
from engine.report import Report
from engine.report.figures import Figure


@dataclass(frozen=True)
class ReviewOptions(Options):
    record: str | None = option(
        None, "Recording", Text(), "The recording to show.", unset="the first"
    )
    start: float = option(
        0.0, "From (s)", Real(0), f"Where the {tracing.SECONDS} seconds that are shown start."
    )


def run(curves: Curves, options: ReviewOptions, job: Job) -> Report:
    cohort, group = cohort_of(curves), likeliest_group(curves)
    name = options.record or cohort.records[0].name
    if name not in cohort.by_name:
        raise InputError(f'There is no recording "{name}". Use {wording.quoted(cohort.by_name)}.')
    status, record = records.statuses(curves, (group,) if group else ()), cohort.by_name[name]
    figures, facts = _look_at(record, cohort, options.start) if record.checksum else ((), "")
    if status[name] == records.USED:
        verdict = f"{name}: {wording.count(record.beats, 'sinus beat')} used."
    elif status[name] == records.EXCLUDED:
        verdict = f"{name} is {records.EXCLUDED}."
    else:
        verdict = f"{name} is set aside: {status[name]}."
    listed = records.records_table(curves, status, group)
    seconds = listed.data.assign(seconds=[each.seconds for each in cohort.records])
    return Report(
        verdict=verdict,
        details=(*filter(None, [facts]), records.count_sentence(status), records.FOR_RESEARCH.text),
        notices=(records.FOR_RESEARCH, records.RHYTHM_LIMIT),
        figures=figures,
        listed_tables=(replace(listed, data=seconds),),
        options=options.replace(record=name),
    )


def _look_at(record: Record, cohort: Cohort, start: float) -> tuple[tuple[Figure, ...], str]:
    try:
        recording, checksum = open_recording(Path(record.path), cohort.options)
    except InputError:
        checksum = ""
    if checksum != record.checksum:
        return (), "Its file was changed or moved after it was read, so its leads cannot be shown."
    if start and start >= recording.seconds:
        raise InputError(f"{record.name} lasts only {recording.seconds:g} s.")
    found = pipeline.process(recording, cohort.options)
    facts = [f"{recording.seconds:.1f} s at {recording.rate:g} Hz"]
    if np.isfinite(record.heart_rate):
        facts.append(f"heart rate {record.heart_rate:.0f} per minute")
        facts.append(f"{wording.count(record.rejected, 'beat')} rejected")
    figures = [tracing.leads_figure(recording, found, cohort.options, start)]
    if found.loops is not None:
        figures += [*tracing.loop_figures(found.loops), tracing.waveform_figure(found.loops)]
    return tuple(figures), "; ".join(facts + ([record.assumed] if record.assumed else [])) + "."

"""A patient's files, read as those of a saved norm were."""

from collections.abc import Sequence

from engine.jobs import Job
from engine.readers.files import Source
from engine.readers.options import ReadOptions


def reading_for(
    norm: str | None, sources: Sequence[Source], given: ReadOptions, job: Job
) -> ReadOptions:
    return given

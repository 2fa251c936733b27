"""Has this patient changed, and where?"""

from dataclasses import dataclass

from engine.curves import Curves
from engine.design.options import DesignOptions
from engine.jobs import Job
from engine.report import Report


@dataclass(frozen=True)
class ChangeOptions(DesignOptions):
    pass


def run(curves: Curves, options: ChangeOptions, job: Job) -> Report:
    raise NotImplementedError

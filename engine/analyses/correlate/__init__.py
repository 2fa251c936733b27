"""Where does the curve go with a score?"""

from dataclasses import dataclass

from engine.curves import Curves
from engine.design.options import DesignOptions
from engine.jobs import Job
from engine.report import Report


@dataclass(frozen=True)
class CorrelateOptions(DesignOptions):
    pass


def run(curves: Curves, options: CorrelateOptions, job: Job) -> Report:
    raise NotImplementedError

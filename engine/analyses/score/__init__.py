"""Does the curve tell the score, and how closely?"""

from dataclasses import dataclass

from engine.curves import Curves
from engine.design.options import DesignOptions
from engine.jobs import Job
from engine.report import Report


@dataclass(frozen=True)
class ScoreOptions(DesignOptions):
    pass


def run(curves: Curves, options: ScoreOptions, job: Job) -> Report:
    raise NotImplementedError

"""Are there types of curve?"""

from dataclasses import dataclass

from engine.curves import Curves
from engine.design.options import DesignOptions
from engine.jobs import Job
from engine.report import Report


@dataclass(frozen=True)
class SubgroupsOptions(DesignOptions):
    pass


def run(curves: Curves, options: SubgroupsOptions, job: Job) -> Report:
    raise NotImplementedError

"""Has this patient changed, and where?"""

from dataclasses import dataclass

from engine.curves import Curves
from engine.design import options as design_options
from engine.design.options import DesignOptions, Groups
from engine.jobs import Job
from engine.report import Report


@dataclass(frozen=True)
class ChangeOptions(DesignOptions):
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()


def run(curves: Curves, options: ChangeOptions, job: Job) -> Report:
    raise NotImplementedError

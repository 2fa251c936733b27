"""Curves in their groups, with no other role: enough to count them and to draw them."""

from engine.analyses.describe import DescribeOptions
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.design.options import Groups


def grouped(
    curves: Curves, group: Groups, *, guess: bool = False, subject: str | None = None
) -> Design:
    options = DescribeOptions(group=group, subject=subject)
    return design_of(curves.narrowed(), options, guess=guess, asking=False, finding=False)

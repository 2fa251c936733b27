"""Single numbers for each curve, such as areas or scores, compared in Compare's designs."""

from engine.analyses.shared.scalars.options import ScalarOptions
from engine.analyses.shared.scalars.reporting import compare_scalars
from engine.analyses.shared.scalars.testing import Scalar

__all__ = ["Scalar", "ScalarOptions", "compare_scalars"]

"""Single numbers for each curve, such as areas or scores, compared in Compare's designs."""

from engine.analyses.shared.scalars.options import ScalarOptions
from engine.analyses.shared.scalars.reporting import compare_scalars
from engine.analyses.shared.scalars.testing import Scalar
from engine.analyses.shared.scalars.trials import compare_in_trial

__all__ = ["Scalar", "ScalarOptions", "compare_in_trial", "compare_scalars"]

"""Checks that an installed copy gives the right numbers and lacks nothing.

Those that need Qt are in `gui.self_test_checks`.
"""

from engine.self_test import (
    analyses,
    clusters,
    exports,
    patients,
    readers,
    references,
    scores,
    steps,
    studies,
)

# Exports come last, because they write the reports that the analyses made.
CHECKS = (
    *references.CHECKS,
    *analyses.CHECKS,
    *clusters.CHECKS,
    *scores.CHECKS,
    *patients.CHECKS,
    *readers.CHECKS,
    *steps.CHECKS,
    *studies.CHECKS,
    *exports.CHECKS,
)

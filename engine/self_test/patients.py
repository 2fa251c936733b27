"""One patient: change, distance from normal and the report."""

from engine.self_test.checks import Check

CHECKS: tuple[Check, ...] = ()

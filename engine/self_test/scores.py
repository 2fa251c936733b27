"""A score from a curve, and subgroups."""

from engine.self_test.checks import Check

CHECKS: tuple[Check, ...] = ()

"""Signed t, random fields and clusters, against published values."""

from engine.self_test.checks import Check

CHECKS: tuple[Check, ...] = ()

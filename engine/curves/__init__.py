"""Curves, with their axes, labels, ranges and limits."""

from engine.curves.axes import Axis
from engine.curves.dataset import Curves
from engine.curves.origin import Origin
from engine.curves.signals import Signal
from engine.curves.storage import Matrix, Measurements

__all__ = ["Axis", "Curves", "Matrix", "Measurements", "Origin", "Signal"]

"""Words inside a plot."""

from dataclasses import dataclass

from engine.common.arrays import FloatArray
from engine.report.figures import Layer


@dataclass(frozen=True)
class Annotations(Layer):
    """Each text stands above its point, or below it if that lies under zero."""

    x: FloatArray
    y: FloatArray
    texts: tuple[str, ...]

"""An effect's statistic at each point, with its threshold and clusters, in any design."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, spread_over
from engine.design.model_frame import ModelFrame
from engine.stats.clusters import Cluster, ClusterTest


@dataclass(frozen=True)
class StatisticCurve:
    """Arrays have a value for each point that the frame uses."""

    frame: ModelFrame
    name: str  # "t", or one that has no sign: "F", "T²" or "χ²"
    values: FloatArray
    critical: FloatArray  # what a point must exceed to be significant by itself; for t, in size
    alpha: float
    tail: int = 0
    sides: tuple[str, ...] = ()  # t is the first minus the second
    clustered: ClusterTest | None = None

    @property
    def is_signed(self) -> bool:
        return self.name == "t"

    @property
    def is_by_clusters(self) -> bool:
        """So that its clusters say nothing about any one point."""
        return bool(self.clustered and self.clustered.test != "rft")

    @property
    def clear(self) -> list[Cluster]:
        """The significant clusters, the strongest first."""
        return self.clustered.significant(self.alpha) if self.clustered else []

    @property
    def threshold(self) -> FloatArray:
        """The one to draw: that which forms the clusters, for cluster mass. TFCE has none."""
        if not (self.clustered and self.is_by_clusters):
            return self.critical
        if self.clustered.test == "tfce":
            return np.full(len(self.values), np.nan)
        return self.clustered.threshold if self.is_signed else np.square(self.clustered.threshold)

    @property
    def marked(self) -> BoolArray:
        """For every point of the grid: is it in a significant cluster, or significant itself?"""
        if self.clustered:
            points = np.concatenate([[], *(each.points for each in self.clear)])
            inside = np.isin(np.arange(len(self.values)), points)
        else:
            size = self.tail * self.values if self.tail else np.abs(self.values)
            inside = size > self.critical * (1 + 1e-9)
        return spread_over(self.frame.used, inside.astype(np.float64)) > 0

    def ends(self, cluster: Cluster) -> tuple[float, float]:
        """On the axis. Those of a random field lie between points."""
        frame, places = self.frame, np.flatnonzero(self.frame.used)
        if self.is_by_clusters:
            return frame.ends(*places[cluster.points[[0, -1]]])
        start, end = np.interp(cluster.ends, np.arange(len(places)), frame.t)
        return float(start), float(end)

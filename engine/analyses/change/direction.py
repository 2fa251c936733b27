"""Whether a change is for the better."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.analyses.change.judging import ChangedRegion, Compared
from engine.analyses.norms.judging import Judged
from engine.common.arrays import FloatArray

TOWARDS, AWAY, BETTER, WORSE, MIXED = "towards", "away", "better", "worse", "mixed"
IMPROVED, WORSENED = (TOWARDS, BETTER), (AWAY, WORSE)
IN_WORDS = {
    TOWARDS: "towards normal",
    AWAY: "away from normal",
    BETTER: "for the better",
    WORSE: "for the worse",
    MIXED: "neither clearly better nor worse",
}
_CLEAR = 1 / 3  # of the change's own size must be gain, or loss


@dataclass(frozen=True)
class Directions:
    found: Compared
    better: str | None
    deviations: list[FloatArray] | None  # by signal, sessions × points: from normal, in its SDs

    @classmethod
    def of(cls, found: Compared, better: str | None, normal: Judged | None) -> "Directions":
        """`normal` is of the same curves."""
        means = found.sessions.means
        held = [means(e.deviations[normal.case]) for e in normal.signals] if normal else None
        return cls(found, better, held)

    @property
    def are_known(self) -> bool:
        return bool(self.better or self.deviations)

    def of_regions(self, regions: Sequence[ChangedRegion]) -> str:
        """Empty if there are none, or nothing tells which way is better."""
        if not (regions and self.are_known):
            return ""
        if self.deviations is None or self.better:
            sizes = np.concatenate([self.found.sizes[r.signal][r.pair, r.points] for r in regions])
            gain = sizes.mean() * (1 if self.better == "higher" else -1)
            size, words = np.abs(sizes).mean(), (BETTER, WORSE)
        else:
            pairs, held = self.found.sessions.pairs, self.deviations
            before, after = (
                np.concatenate([held[r.signal][sessions[r.pair], r.points] for r in regions])
                for sessions in (pairs.earlier, pairs.later)
            )
            if np.isnan(before + after).all():
                return ""
            gain, size = (
                np.nanmean(np.abs(before) - np.abs(after)),
                np.nanmean(np.abs(after - before)),
            )
            words = TOWARDS, AWAY
        return MIXED if abs(gain) < _CLEAR * size else words[int(gain < 0)]

    def of_comparisons(self) -> list[str]:
        return list(map(self.of_regions, self.found.regions))

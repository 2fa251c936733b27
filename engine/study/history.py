"""Undo and redo."""

from dataclasses import dataclass, field

from engine.study.model import Position, Study

_DEPTH = 100


@dataclass(frozen=True)
class Moment:
    study: Study
    position: Position | None
    change: str  # what led from it to the next
    revision: object


@dataclass
class History:
    revision: object = field(default_factory=object)  # the same whenever the study is the same
    past: list[Moment] = field(default_factory=list)
    future: list[Moment] = field(default_factory=list)
    _run: object = None

    def record(
        self, study: Study, position: Position | None, change: str, *, typing: bool = False
    ) -> None:
        """Call before the change. A run of typing in one place is undone at once."""
        run = (position, change) if typing else None
        if run is None or run != self._run:
            self.past = [
                *self.past[1 - _DEPTH :],
                Moment(study.copy(), position, change, self.revision),
            ]
        self.future, self.revision, self._run = [], object(), run

    def undo(self, study: Study, position: Position | None) -> Moment:
        return self._move(self.past, self.future, study, position)

    def redo(self, study: Study, position: Position | None) -> Moment:
        return self._move(self.future, self.past, study, position)

    def _move(
        self, source: list[Moment], target: list[Moment], study: Study, position: Position | None
    ) -> Moment:
        moment = source.pop()
        target.append(Moment(study, position, moment.change, self.revision))
        self.revision, self._run = moment.revision, None
        return moment

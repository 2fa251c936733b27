"""Who was read, seen, left out and analysed in each arm, as a figure in the manner of CONSORT."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from engine.report.figures import Box, Figure, Flow, Panel

_MOST_VISIT_BOXES = 3  # more visits than this are listed in one box


@dataclass(frozen=True)
class Arm:
    name: str
    read: int  # people
    seen: Mapping[str, int]  # by visit's title, in order, baseline first; may be empty
    left_out: Mapping[str, int]  # by reason, which follows "left out"
    analysed: int


def flow_diagram(arms: Sequence[Arm], without_group: Mapping[str, int]) -> Figure:
    """`without_group` counts the people who have no arm, by a reason that follows "left out"."""
    visits = _visits_in_order(arms)
    has_losses = any(n for arm in arms for n in arm.left_out.values())
    ungrouped = sum(without_group.values())
    flow = Flow(
        "ink",
        "",
        Box(_counted("People read", sum(arm.read for arm in arms) + ungrouped)),
        _left_out(without_group, 0) if ungrouped else None,
        tuple(tuple(_column(arm, visits, has_losses)) for arm in arms),
    )
    stages = ["read", *["seen at each visit"] * bool(visits)]
    stages += ["left out"] * bool(has_losses or ungrouped)
    where = ", by group" if len(arms) > 1 else ""
    caption = f"How many people were {', '.join(stages)} and analysed{where}."
    return Figure("Flow of people", caption, "", (Panel("", (flow,), _height(flow), name="Flow"),))


def _visits_in_order(arms: Sequence[Arm]) -> list[str]:
    """One that only some arms have follows the visit that it follows there."""
    visits: list[str] = []
    for arm in arms:
        place = 0
        for visit in arm.seen:
            if visit not in visits:
                visits.insert(place, visit)
            place = max(place, visits.index(visit) + 1)
    return visits


def _counted(words: str, people: int) -> str:
    return f"{words} (n = {people:,})"


def _left_out(reasons: Mapping[str, int], row: int) -> Box:
    items = tuple(f"{n:,} {why}" for why, n in reasons.items() if n)
    return Box(_counted("Left out", sum(reasons.values())), items, row, aside=True)


def _column(arm: Arm, visits: list[str], has_losses: bool) -> Iterator[Box]:
    yield Box(_counted(arm.name, arm.read))
    seen = [(visit, arm.seen[visit]) for visit in visits if visit in arm.seen]
    if len(visits) <= _MOST_VISIT_BOXES:
        yield from (Box(_counted(f"Seen at {at}", n), row=1 + visits.index(at)) for at, n in seen)
    elif seen:
        yield Box("Seen at", tuple(_counted(at, n) for at, n in seen), 1)
    if has_losses:  # an arm that lost nobody then says so
        yield _left_out(arm.left_out, len(visits) + 1)
    yield Box(_counted("Analysed", arm.analysed), row=len(visits) + 2)


def _height(flow: Flow) -> float:
    """Roughly, for the screen. An export measures the words."""

    def lines(boxes: Sequence[Box]) -> float:
        return sum(3 + len(box.items) * (1 + box.aside) for box in boxes)

    top = lines([flow.top, *filter(None, [flow.aside])])
    return min(max((top + max(map(lines, flow.columns), default=0)) / 8, 1.5), 5.0)

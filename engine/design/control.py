"""The group that the others are judged against."""

from collections.abc import Iterable

from engine.common import wording
from engine.curves import labels
from engine.errors import Ambiguous, InputError

_CONTROLS = {
    *("control", "controls", "ctrl", "placebo", "sham", "vehicle", "comparator"),
    *("reference", "ref", "standard", "usual"),
}
# Any other word may make it a treatment, as in "motor control" or "standard plus exercise".
_FILLERS = {
    *("group", "arm", "active", "healthy", "care", "of", "as", "treatment", "therapy"),
    *("drug", "product", "formulation"),
}


def control_among(levels: Iterable[str], named: str | None) -> str:
    """The control group: the one `named`, or else the only level that evidently is one.

    Raises Ambiguous if there is no such level.
    """
    names = list(dict.fromkeys(levels))
    if named in names:
        return str(named)
    if named:
        raise InputError(f'There is no group "{named}". There are {wording.quoted(names, 20)}.')
    words = {name: set(labels.words(name)) for name in names}
    evident = [n for n, used in words.items() if used & _CONTROLS and used <= _CONTROLS | _FILLERS]
    if any("t" in used for used in words.values()):  # test and reference, and not left and right
        evident += [name for name in names if name.casefold() == "r"]
    if len(evident) == 1:
        return evident[0]
    raise Ambiguous(
        "A one-sided margin asks whether each group is no worse than the control. Which group is "
        "the control?",
        option="control",
        answers=names,
        choices={name: {"control": name} for name in names},
    )

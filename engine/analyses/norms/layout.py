"""How a patient's report looks, and how their files are read. Both are saved with the norm."""

from dataclasses import dataclass, fields, replace
from typing import Any

from engine.curves import Curves
from engine.design.options import DesignOptions
from engine.options import Choice, Integer, Real, Spec, Switch, Text, option
from engine.readers.options import ReadOptions

BANDS = {"whole": "For whole curves", "sd": "Mean ± 1 SD"}
COLOURS = {
    "red-blue": "Left red, right blue",
    "blue-red": "Left blue, right red",
    "red-green": "Left red, right green",
    "green-red": "Left green, right red",
}
_FORM: dict[str, Any] = {"section": "Patient's report", "kw_only": True, "unset": "automatic"}
# Those that make a recording into curves, and hold nothing about a person or a file.
CUTTING = (
    *("cycles", "cycle_end", "cycle_points"),
    *("cycle_high_pass", "cycle_rectify", "cycle_low_pass"),
)


@dataclass(frozen=True)
class Layout:
    band: str = "whole"
    colours: str = "red-blue"
    signals: tuple[str, ...] = ()  # in the order of the grid; all, if there are none
    columns: int = 0
    toe_off: float | None = None  # of normal people


@dataclass(frozen=True)
class PatientOptions(DesignOptions):
    """What is left unset is as a saved norm has it."""

    one_patient: bool = option(
        False,
        "These are all one patient's",
        Switch(),
        "For a patient's files whose names look like those of several people.",
        needs=("norm", ()),
        kw_only=True,
    )
    report_band: str | None = option(
        None,
        "Band drawn",
        Choice(BANDS),
        "The customary ± 1 SD is narrow, and nearly everyone leaves it somewhere. What counts as "
        "outside is always judged by the band for whole curves.",
        **_FORM,
    )
    report_colours: str | None = option(
        None, "Colours", Choice(COLOURS), "The clinic's colours for left and right.", **_FORM
    )
    report_signals: tuple[str, ...] = option(
        (), "Signals drawn", Text(), "The signals of the grid, in order. All are judged.", **_FORM
    )
    report_columns: int | None = option(
        None, "Columns of the grid", Integer(1, 4), "How many plots stand side by side.", **_FORM
    )
    report_toe_off: float | None = option(
        None,
        "Normal toe-off",
        Real(0, 100),
        "Where to mark it, in % of the cycle. Otherwise it is the normal group's mean, if known.",
        **_FORM,
    )

    @classmethod
    def specs(cls) -> list[Spec]:
        """These follow the analysis's own."""
        return sorted(super().specs(), key=_is_of_a_report)

    def layout(self, saved: Layout) -> Layout:
        given = {each.name: getattr(self, f"report_{each.name}") for each in fields(Layout)}
        return replace(saved, **{k: own for k, own in given.items() if own not in (None, ())})

    def in_use(self) -> list[Spec]:
        """A look that nobody chose is not worth stating."""
        specs = super().in_use()
        return [e for e in specs if getattr(self, e.name) != e.default or not _is_of_a_report(e)]


def _is_of_a_report(spec: Spec) -> bool:
    return spec.section == _FORM["section"] or spec.name == "one_patient"


def cutting_of(curves: Curves) -> tuple[tuple[str, str], ...]:
    """The options with which these were cut into cycles. A switch has no text."""
    words, given = list(curves.origin.arguments), []
    for spec in ReadOptions.specs():
        if spec.name in CUTTING and spec.flag in words:
            is_switch = isinstance(spec.kind, Switch)
            given.append((spec.name, "" if is_switch else words[words.index(spec.flag) + 1]))
    return tuple(given)

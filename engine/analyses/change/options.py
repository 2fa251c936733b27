"""The options of `change`."""

from dataclasses import dataclass
from typing import ClassVar

from engine.analyses.norms.layout import PatientOptions
from engine.analyses.norms.options import EVERYONE, NormsOptions
from engine.curves.ranges import Range
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import DESIGN_OPTIONS, Groups
from engine.options import (
    Choice,
    Column,
    File,
    OneLevel,
    Share,
    Spec,
    Switch,
    Text,
    Visit,
    borrowed,
    option,
)

_BETTER = {"higher": "Higher values", "lower": "Lower values"}
_STABLE_CURVES = {"single": "Single trials", "means": "Means of many trials"}


@dataclass(frozen=True)
class ChangeOptions(PatientOptions):
    of_design: ClassVar[tuple[str, ...]] = (*DESIGN_OPTIONS, "visit", "baseline")

    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    visit: str | None = option(
        None,
        "Visit",
        Column(),
        "The column that says when a person was measured.",
        unset="automatic",
    )
    baseline: str | None = option(
        None, "Baseline", Visit(), "The visit from which change is counted.", unset="the first"
    )
    stable: str | None = option(
        None,
        "Stable group",
        OneLevel(),
        f"The group that was measured again and had not changed, or {EVERYONE}.",
        unset="automatic",
    )
    retest: str | None = option(
        None,
        "Retest study",
        File(),
        "A file or folder of stable people who were measured again, in place of a stable group.",
    )
    normal: str | None = option(
        None,
        "Normal group",
        OneLevel(),
        f"The group that is normal, or {EVERYONE}. A change is then towards it, or away.",
        unset="automatic",
    )
    norm: str | None = option(
        None, "Saved norm", File(), "A norm to use, with its stable people if it has them."
    )
    better: str | None = option(
        None,
        "Better is",
        Choice(_BETTER),
        "Which way counts as an improvement.",
        unset="nearer to normal",
    )
    range: Range | None = borrowed(NormsOptions, "range")
    coverage: float = option(
        0.95,
        "Coverage",
        Share(0.5, 0.999),
        "The share of unchanged people who stay within the limits everywhere.",
        section=ADVANCED,
    )
    retest_visit: str | None = option(
        None,
        "Visit in the retest study",
        Text(),
        "Its column that tells one session from another.",
        section=ADVANCED,
        unset="automatic",
    )
    same_session: bool = option(
        False,
        "The visits were one session",
        Switch(),
        "As with and without a brace, where the markers stayed on. Trials of one session are then "
        "a fair reference.",
        section=ADVANCED,
    )
    stable_curves: str | None = option(
        None,
        "The stable curves are",
        Choice(_STABLE_CURVES),
        "If the stable people have one curve at each visit, and the patients have trials.",
        section=ADVANCED,
        unset="ask if it matters",
    )
    judge: str | None = borrowed(
        NormsOptions,
        "judge",
        section=ADVANCED,
        help="What is held against the normal band. A change is always between means.",
    )
    one_patient: bool = borrowed(PatientOptions, "one_patient", needs=None, section=ADVANCED)
    save_norm: str | None = borrowed(
        NormsOptions,
        "save_norm",
        help="Write the norm, with the stable people's change, to this file.",
    )

    def in_use(self) -> list[Spec]:
        unused = ("normal",) * bool(self.norm) + ("retest_visit",) * (not self.retest)
        return [spec for spec in super().in_use() if spec.name not in unused]

    def why_unused(self, spec: Spec) -> str:
        reasons = {"normal": "the norm is a saved one", "retest_visit": "it needs a retest study"}
        return reasons.get(spec.name) or super().why_unused(spec)

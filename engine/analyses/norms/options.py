"""The options of `norms`."""

from dataclasses import dataclass

from engine.analyses.norms.layout import PatientOptions
from engine.curves.ranges import Range
from engine.design import options as design_options
from engine.design.common_options import ADVANCED
from engine.design.options import Groups
from engine.options import AxisRange, Choice, File, OneLevel, Share, Spec, option

EVERYONE = "everyone"
_FILES = "Other files"
_JUDGED = {"each": "Each curve", "mean": "The mean of a person's trials"}
_BENDS = {"auto": "Where the data show it", "never": "Never"}


@dataclass(frozen=True)
class NormsOptions(PatientOptions):
    group: Groups = design_options.group()
    normal: str | None = option(
        None,
        "Normal group",
        OneLevel(),
        f"The group that is normal, or {EVERYONE}. The others are the cases.",
        unset="ask",
    )
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    coverage: float = option(
        0.95,
        "Coverage",
        Share(0.5, 0.999),
        "The share of new normal people whose whole curve stays inside.",
    )
    judge: str | None = option(
        None,
        "Judge",
        Choice(_JUDGED),
        "Single trials, or each person's mean at a visit. The normal group is treated alike.",
        unset="automatic",
        kw_only=True,
    )
    bend: str = option(
        "auto",
        "Let the band bend",
        Choice(_BENDS, {"never": "A straight line in each covariate, with one SD for everyone."}),
        "Whether the mean may curve with a covariate such as age, and the SD change with it.",
        section=ADVANCED,
        needs=("covariate", ()),
        kw_only=True,
    )
    range: Range | None = option(
        None, "Range", AxisRange(), "Judge only this part of the curves.", unset="all"
    )
    cases: str | None = option(
        None,
        "Cases",
        File(),
        "Judge the curves of this file or folder against those that are open.",
        section=_FILES,
    )
    norm: str | None = option(
        None,
        "Saved norm",
        File(),
        "Judge the curves that are open against this file.",
        section=_FILES,
    )
    save_norm: str | None = option(
        None, "Save the norm", File(), "Write the norm to this file.", in_form=False
    )

    def in_use(self) -> list[Spec]:
        """A saved norm makes every open curve a case."""
        unused = ("normal", "bend") if self.norm else ()
        return [spec for spec in super().in_use() if spec.name not in unused]

    def why_unused(self, spec: Spec) -> str:
        is_saved = self.norm and spec.name in ("normal", "bend")
        return "the norm is a saved one" if is_saved else super().why_unused(spec)

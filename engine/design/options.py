"""The options that state a study's design. Every analysis that has one takes them all."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from engine.design.cells import MOST_FACTORS
from engine.design.common_options import ADVANCED
from engine.options import Choice, Column, Options, Spec, Switch, Visit, option

DESIGN_OPTIONS = (
    *("group", "subject", "cluster", "covariate", "categorical", "average_over"),
    *("ids_within", "missed_visits", "sites", "interactions"),
)
TRIAL_OPTIONS = ("visit", "baseline", "primary", "adjust", "randomised", "trend", "period")
ANY_VISIT, MEAN_OF_VISITS = "all", "average"
Groups = str | tuple[str, ...] | None  # one column stands alone where the default is None


def group(default: Groups = None, **form: Any) -> Any:
    """Declare the columns of groups. With None as `default`, the likeliest one is used."""
    about = "The columns that give each curve's group or condition. Several are crossed."
    unset = "likeliest" if default is None else "none"
    return option(default, "Groups", Column("groups", MOST_FACTORS), about, unset=unset, **form)


def subject() -> str | None:
    """Declare the column that names people."""
    return option(
        None,
        "Person",
        Column(refusal="None"),
        "The column that says whose curve it is. One that evidently names people is used unless "
        "this is none.",
        unset="automatic",
    )


def covariate(**form: Any) -> tuple[str, ...]:
    """Declare the covariates. `form` goes to `option`."""
    about = "Numbers or categories to allow for, such as age or sex."
    return option((), "Covariates", Column("any", 6), about, **form)


def baseline(**form: Any) -> str | None:
    """Declare the visit before treatment. `form` goes to `option`."""
    about = (
        "The visit before treatment, for which the later ones are adjusted. Without a column of "
        "visits, a point of the curve, such as 0: each later point is then a visit."
    )
    return option(None, "Baseline", Visit(), about, **form)


@dataclass(frozen=True)
class DesignOptions(Options):
    """Each analysis declares `group`, `subject` and `covariate`, where its arguments have them."""

    of_design: ClassVar[tuple[str, ...]] = DESIGN_OPTIONS

    cluster: str | None = option(
        None,
        "Site or family",
        Column(),
        "A column such as site, family or litter, whose members are alike.",
        kw_only=True,
    )
    categorical: tuple[str, ...] = option(
        (),
        "Codes for categories",
        Column("numbers", 6),
        "A covariate whose numbers stand for categories, such as a scanner's.",
        section=ADVANCED,
        kw_only=True,
    )
    average_over: tuple[str, ...] = option(
        (),
        "Average over",
        Column("any", 6),
        "A column that varies within a person, such as the side, whose levels may be averaged.",
        section=ADVANCED,
        kw_only=True,
    )
    ids_within: str | None = option(
        None,
        "Ids restart in each",
        Column(refusal="None: one id, one person"),
        "The column in whose groups the ids start again, so that control 1 and patient 1 are two "
        "people. With none, an id is the same person in every group.",
        section=ADVANCED,
        unset="ask if in doubt",
        kw_only=True,
    )
    missed_visits: str = option(
        "use",
        "People who lack a condition",
        Choice({"use": "Use what they have", "drop": "Leave them out"}),
        "For someone who missed a visit, or has only one kind of leg.",
        section=ADVANCED,
        kw_only=True,
    )
    sites: str = option(
        "auto",
        "Sites are",
        Choice({"auto": "As the data show", "clusters": "Clusters", "blocks": "Blocks"}),
        "Clusters are resampled whole. Within blocks the groups are compared, which needs sites "
        "that each hold several groups.",
        section=ADVANCED,
        needs=("cluster", ()),
        kw_only=True,
    )
    interactions: str = option(
        "all",
        "Interactions",
        Choice({"all": "Test them", "none": "Leave them out"}),
        "Without them, each effect is taken to be the same at every level of the other groups.",
        section=ADVANCED,
        kw_only=True,
    )

    @classmethod
    def specs(cls) -> list[Spec]:
        """The design's come first."""
        by_name = {spec.name: spec for spec in super().specs()}
        return [*map(by_name.pop, cls.of_design), *by_name.values()]

    def in_use(self) -> list[Spec]:
        """A default about what the design lacks is not worth stating."""
        given = self.keywords()
        bears = {"interactions": len(self.groups_named) > 1, "missed_visits": given["subject"]}
        return [
            spec
            for spec in super().in_use()
            if bears.get(spec.name, True) or given[spec.name] != spec.default
        ]

    @property
    def groups_named(self) -> tuple[str, ...]:
        named: Groups = self.keywords()["group"]
        return (named,) if isinstance(named, str) else named or ()

    def for_a_study(self) -> Self:
        """The same, with nothing but the design in the options that a data set holds."""
        return self


@dataclass(frozen=True)
class TrialOptions(DesignOptions):
    """For an analysis that allows for a baseline, a trend or a period. Each declares `baseline`."""

    of_design: ClassVar[tuple[str, ...]] = (*DESIGN_OPTIONS, *TRIAL_OPTIONS)

    visit: str | None = option(
        None,
        "Visit",
        Column(),
        "The column that says when a person was measured. Its first visit is the baseline, unless "
        "you name another.",
        kw_only=True,
    )
    primary: str | None = option(
        None,
        "Primary visit",
        Visit({ANY_VISIT: "Any of the visits", MEAN_OF_VISITS: "The average of the visits"}),
        f"The visit that gives the verdict; or {ANY_VISIT}, or {MEAN_OF_VISITS}. Choose it before "
        "you look.",
        unset="the last",
        kw_only=True,
    )
    adjust: str | None = option(
        None,
        "Allow for the baseline by",
        Choice(
            {"baseline": "Adjusting for it", "change": "The change from it", "none": "Not at all"}
        ),
        "Adjusting, which is the default, is the most sensitive in a randomised trial.",
        unset="the default: adjusting",
        kw_only=True,
    )
    randomised: str | None = option(
        None,
        "The groups were randomised",
        Choice({"yes": "Yes", "no": "No"}),
        "If they were not, both the adjusted difference and that in change are shown.",
        unset="ask if it matters",
        kw_only=True,
    )
    trend: bool = option(
        False,
        "Compare slopes over time",
        Switch(),
        "Takes the visits as numbers or dates, which may be each person's own. Without a column of "
        "visits, the curve's own axis is the time.",
        kw_only=True,
    )
    period: str | None = option(
        None,
        "Period",
        Column(),
        "In a crossover trial, the column that says which period it was.",
        kw_only=True,
    )

    @property
    def has_baseline(self) -> bool:
        return bool(self.visit or self.keywords()["baseline"]) and not self.trend

    def in_use(self) -> list[Spec]:
        given = self.keywords()
        needs_baseline = ("baseline", "primary", "adjust", "randomised")
        return [
            spec
            for spec in super().in_use()
            if spec.name not in TRIAL_OPTIONS
            or (given[spec.name] and (self.has_baseline or spec.name not in needs_baseline))
        ]

    def why_unused(self, spec: Spec) -> str:
        if spec.name not in TRIAL_OPTIONS:
            return super().why_unused(spec)
        return "a trend uses every visit alike" if self.trend else "it needs a baseline"

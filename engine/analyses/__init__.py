"""One module per question, each with its Options and `run(curves, options, job) → Report`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from engine.analyses import (
    agreement,
    change,
    check_test,
    classify,
    compare,
    components,
    correlate,
    describe,
    ecg,
    effect_size,
    norms,
    predict,
    sample_size,
    score,
    subgroups,
    summaries,
    timing,
)
from engine.analyses.ecg import review
from engine.common import wording
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Options
from engine.report import Report


@dataclass(frozen=True)
class Analysis:
    name: str
    title: str
    question: str
    options: type[Options]
    run: Callable[[Any, Any, Job], Report]
    needs_data: bool = True
    needs_ecg: bool = False
    signals: Literal["one", "several", "own"] = "one"  # "own": it picks among them itself
    starts_with_one: bool = False  # in the window, since each signal takes long
    takes_images: bool = False
    tolerance: float = 1e-6  # relative: numbers this close are the same, on any processor
    # What a new page starts with, where a command must keep the default that was released.
    page_defaults: Mapping[str, Any] = field(default_factory=dict)
    main_options: tuple[str, ...] = ()  # those that --help lists

    def starting_options(self, **chosen: Any) -> Options:
        """Those of a new page. Its limits are 95%, where a command's released default is 90%."""
        has_limits = any(spec.name == "confidence" for spec in self.options.specs())
        limits = {"confidence": 0.95} if has_limits else {}
        return self.options(**limits | dict(self.page_defaults) | chosen)

    def obstacle(self, curves: Curves | None, *, are_images: bool) -> str:
        """Why it does not apply to these data, to follow its title; empty if it does."""
        if curves is None:
            return "needs data" if self.needs_data else ""
        if are_images and not self.takes_images:
            return "is for curves, and these are images"
        return "is for ECG recordings" if self.needs_ecg and not curves.records else ""


ANALYSES = {
    analysis.name: analysis
    for analysis in (
        Analysis(
            "describe",
            "Curves",
            "What do the curves and their group means look like?",
            describe.DescribeOptions,
            describe.run,
            main_options=("group", "subject", "visit"),
            signals="several",
            takes_images=True,
        ),
        Analysis(
            "compare",
            "Compare",
            "Do the groups differ, where, and by how much?",
            compare.CompareOptions,
            compare.run,
            main_options=(
                "group",
                "subject",
                "covariate",
                "visit",
                "baseline",
                "range",
                "test",
                "margin",
            ),
            signals="several",
            takes_images=True,
            page_defaults={"method": "adaptive"},
        ),
        Analysis(
            "check-test",
            "Check the test",
            "How often does the test raise a false alarm on data like these?",
            check_test.CheckOptions,
            check_test.run,
            main_options=("group", "subject", "test", "method", "runs"),
            signals="several",
            takes_images=True,
            page_defaults={"method": "adaptive"},
        ),
        Analysis(
            "effect-size",
            "Effect size",
            "How large is the difference, and where is it largest?",
            effect_size.EffectSizeOptions,
            effect_size.run,
            main_options=("group", "subject", "covariate", "range", "smooth", "by"),
            signals="several",
            takes_images=True,
            page_defaults={"method": "adaptive"},
        ),
        Analysis(
            "sample-size",
            "Sample size",
            "How many people does a study need?",
            sample_size.SampleSizeOptions,
            sample_size.run,
            main_options=(
                "group",
                "effect",
                "difference",
                "where",
                "power",
                "dropout",
                "test",
                "allocation",
            ),
            needs_data=False,
        ),
        Analysis(
            "classify",
            "Classify",
            "Which group does a curve belong to, and how surely?",
            classify.ClassifyOptions,
            classify.run,
            main_options=("group", "subject", "covariate", "priors", "predict", "save_model"),
            signals="several",
            starts_with_one=True,
            tolerance=1e-3,  # where its fit stops depends on how the processor rounds
        ),
        Analysis(
            "predict",
            "Predict",
            "What does a saved model make of these curves?",
            predict.PredictOptions,
            predict.run,
            signals="own",
        ),
        Analysis(
            "ecg",
            "ECG",
            "Do the groups' 12-lead ECGs differ?",
            ecg.EcgOptions,
            ecg.run,
            main_options=("group", "subject", "covariate"),
            needs_ecg=True,
            signals="own",
            page_defaults={"method": "adaptive"},
        ),
        Analysis(
            "ecg-review",
            "Review ECGs",
            "Which recordings and beats were used, and what do they look like?",
            review.ReviewOptions,
            review.run,
            needs_ecg=True,
            signals="own",
        ),
        Analysis(
            "summaries",
            "Area and peak",
            "What is each curve's area or peak, and do the groups differ in it?",
            summaries.SummariesOptions,
            summaries.run,
            main_options=(
                "group",
                "subject",
                "visit",
                "baseline",
                "measure",
                "range",
                "at",
                "limits",
                "ratios",
            ),
            signals="several",
            page_defaults={"measure": "auto"},
        ),
        Analysis(
            "norms",
            "Norms",
            "Is this patient normal, and where not?",
            norms.NormsOptions,
            norms.run,
            main_options=("group", "normal", "subject", "covariate", "norm", "save_norm", "cases"),
            signals="several",
            takes_images=True,
        ),
        Analysis(
            "agreement",
            "Agreement",
            "Do repeated trials, days, raters or devices agree?",
            agreement.AgreementOptions,
            agreement.run,
            main_options=("subject", "repeat", "range", "reliability"),
            signals="several",
            takes_images=True,
        ),
        Analysis(
            "timing",
            "Timing",
            "Is it higher, or only later?",
            timing.TimingOptions,
            timing.run,
            main_options=("group", "subject", "covariate"),
            signals="several",
        ),
        Analysis(
            "components",
            "Components",
            "What are the main ways in which the curves vary?",
            components.ComponentsOptions,
            components.run,
            main_options=("group", "subject", "components", "range"),
            signals="several",
        ),
        Analysis(
            "change",
            "Change",
            "Has this patient changed, and where?",
            change.ChangeOptions,
            change.run,
            main_options=(
                "subject",
                "visit",
                "baseline",
                "group",
                "stable",
                "retest",
                "norm",
                "better",
            ),
            signals="several",
            takes_images=True,
        ),
        Analysis(
            "correlate",
            "Correlate",
            "Where does the curve go with a score?",
            correlate.CorrelateOptions,
            correlate.run,
            main_options=("score", "subject", "covariate", "range", "ranks"),
            signals="several",
        ),
        Analysis(
            "score",
            "Score",
            "Does the curve tell the score, and how closely?",
            score.ScoreOptions,
            score.run,
            main_options=(
                "score",
                "subject",
                "covariate",
                "model",
                "predict",
                "save_model",
                "fold_column",
            ),
            signals="several",
        ),
        Analysis(
            "subgroups",
            "Subgroups",
            "Are there types of curve?",
            subgroups.SubgroupsOptions,
            subgroups.run,
            main_options=("subject", "subgroups"),
            tolerance=1e-3,
            signals="several",
        ),
    )
}


@dataclass(frozen=True)
class Topic:
    """Analyses that answer one kind of question. The first lends its icon."""

    title: str
    analyses: tuple[str, ...]


TOPICS = (
    Topic("Curves", ("describe",)),
    Topic("Compare", ("compare",)),
    Topic("Measure", ("summaries", "timing", "effect-size", "components")),
    Topic("Check the test", ("check-test",)),
    Topic("One patient", ("norms", "change")),
    Topic("Classify or score", ("classify", "score", "correlate", "predict", "subgroups")),
    Topic("Agreement", ("agreement",)),
    Topic("Sample size", ("sample-size",)),
    Topic("ECG", ("ecg", "ecg-review")),
)


def require_suits_images(analysis: Analysis, curves: Curves) -> None:
    """Raise InputError, which names those that do, if this analysis does not take images."""
    if obstacle := analysis.obstacle(curves, are_images=True):
        others = (each.title for each in ANALYSES.values() if each.takes_images)
        raise InputError(f"{analysis.title} {obstacle}. Use {wording.listing(others, 9, 'or')}.")


def find_analysis(name: str) -> Analysis:
    """The analysis of this name, with hyphens or underscores.

    Raises InputError if there is none.
    """
    if (analysis := ANALYSES.get(name.replace("_", "-"))) is None:
        raise InputError(
            f'There is no analysis "{name}". Use {wording.quoted(ANALYSES, 20, "or")}.'
        )
    return analysis

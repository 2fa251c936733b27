"""Do the groups' ECGs differ? The study of Zhang et al. (2018, section 5) on any recordings."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from engine.analyses import compare
from engine.analyses.ecg import figures, heart_rate, records, text
from engine.analyses.ecg.options import EcgOptions
from engine.analyses.shared import references, sentences
from engine.analyses.shared.design_report import with_design, with_flow_in_methods
from engine.common import wording
from engine.common.notices import across_signals, notice
from engine.curves import Curves, labels
from engine.design import confounders
from engine.design.cells import Design
from engine.design.feasibility import testable
from engine.design.from_options import design_of
from engine.ecg.cohort import HEART_RATE, cohort_of, comparability
from engine.ecg.features import DEFAULT, FEATURES, TITLES
from engine.ecg.mean_beat import J_POINT
from engine.errors import InputError
from engine.inference.options import METHODS, TESTS
from engine.jobs import Job
from engine.options import NO_COLUMN
from engine.report import Heading, Report, Table

__all__ = ["EcgOptions", "confounders", "likeliest_group", "run"]

_RATE_AS_CONFOUNDER = "confounder", HEART_RATE
_REFERENCES = (references.ZHANG_FMAX, references.ZHANG_LIANG, references.WESTFALL_YOUNG)


def likeliest_group(curves: Curves, subject: str | None = None) -> str | None:
    """The likeliest column of groups, other than `subject` and what the pipeline measured."""
    columns = labels.group_columns(curves.labels)
    return next((name for name in columns if name not in (HEART_RATE, J_POINT, subject)), None)


def run(curves: Curves, options: EcgOptions, job: Job) -> Report:
    cohort = cohort_of(curves)
    if any(len(each.steps) > 1 for each in curves.held):
        raise InputError(
            "ECG compares all four features as they were computed. Remove the steps that change "
            "values, or use Compare on this one feature."
        )
    if not set(FEATURES) <= set(curves.signals):
        raise InputError("ECG compares all four features. Use Compare on this one.")
    if len(curves.held) > len(FEATURES):  # the leads are for Compare
        curves = curves.using(FEATURES).narrowed().with_origin(used_signals=())
    guessed = () if options.group else (likeliest_group(curves, options.subject) or NO_COLUMN,)
    design = design_of(curves, options := options.replace(group=options.group or guessed))
    if not design.factors:
        return _without_groups(curves, options.replace(group=None))
    if guessed and not labels.names_a_group(guessed[0]):
        design = design.noting(notice("groups_guessed", column=guessed[0]))
    people = filter(None, [design.subject, design.cluster, design.block])
    needed = (*design.factor_names, *people, *design.covariate_names)
    status, design = records.statuses(curves, needed), testable(design)
    group = design.factors[0].name  # the others are allowed for
    for name in set(curves.ids) - set(design.curves.ids):
        if status[name] == records.USED:
            status[name] = f'the person lacks a recording for some level of "{group}"'
    features = {name: design.curves.signal(name) for name in FEATURES}
    reports = {n: compare.run(each, options.for_compare(), job) for n, each in features.items()}
    together = compare.run(design.curves.using(FEATURES).narrowed(), options.for_compare(), job)
    tests, rates = _tests_table(reports, together, group, options.alpha), heart_rate.table(design)
    listed, counted = (
        records.records_table(curves, status, design.factor_names[0]),
        records.count_sentence(status),
    )
    pointwise = dict(list(_of_group(together, "pointwise", group).groupby("signal")))
    pointwise[DEFAULT] = _of_group(reports[DEFAULT], "pointwise", group)
    drawn = [
        figures.feature_figure(features[name], design, pointwise[name], options.alpha)
        for name in sorted(FEATURES, key=lambda name: name == "adaptive_lead")
    ]
    verdict, others = _findings(tests.data, design, options.alpha)
    if any(each.code == "factors_interact" for each in reports[DEFAULT].notices):
        verdict = " ".join([*text.interactions_in_words(features[DEFAULT], options, job), verdict])
    is_found = bool((tests.data["p_adjusted"] <= options.alpha).any())
    said = [*heart_rate.notices(design, rates.data, is_found=is_found)]
    said += comparability([cohort.by_name[name] for name in design.curves.ids], cohort.options)
    said += (records.FOR_RESEARCH, records.RHYTHM_LIMIT, notice("ecg_primary_test"))
    said += across_signals(
        {TITLES[name]: map(text.for_this_page, each.notices) for name, each in reports.items()}
    )
    report = Report(
        verdict=verdict,
        details=(others, counted, records.FOR_RESEARCH.text),
        notices=tuple(each for each in said if each.code != "several_tests"),
        figures=(*drawn, heart_rate.figure(design)),
        listed_tables=(tests, rates, records.unused_table(listed), listed),
        origin=curves.origin,
        paragraphs=(
            _methods(design, tests.data, options),
            " ".join([counted, heart_rate.sentence(rates.data), verdict, others]),
        ),
        references=tuple(work.entry for work in _REFERENCES),
        options=options,
    )
    lead = {"": replace(design, curves=features[DEFAULT])}
    report = with_design(with_flow_in_methods(report, design), design, lead)
    if said[0].code != "heart_rates_differ":
        return report
    once = (n for n in report.notices if (n.code, n.arguments.get("column")) != _RATE_AS_CONFOUNDER)
    return replace(report, notices=tuple(once))


def _without_groups(curves: Curves, options: EcgOptions) -> Report:
    status = records.statuses(curves)
    empty = pd.DataFrame(columns=["feature", "test", "statistic", "p", "method", "role"])
    return Report(
        verdict=f"{records.count_sentence(status)} There are no groups to compare.",
        details=(
            "Give a file of details (--labels, or File > Import settings) with a row for each "
            "recording, or put each group in a folder of its own.",
            records.FOR_RESEARCH.text,
        ),
        notices=(records.FOR_RESEARCH,),
        listed_tables=(
            Table("tests", "Tests.", empty, {}),
            records.records_table(curves, status, None),
        ),
        options=options,
    )


def _of_group(report: Report, table: str, group: str) -> pd.DataFrame:
    """A covariate has rows of its own."""
    rows = report.tables[table]
    return rows[rows["effect"] == group]


def _tests_table(
    reports: Mapping[str, Report], together: Report, group: str, alpha: float
) -> Table:
    """Each feature keeps the p-value that Compare gives it alone."""
    parts = [_of_group(each, "tests", group).assign(feature=name) for name, each in reports.items()]
    data = pd.concat(parts, ignore_index=True)[["feature", "test", "statistic", "p", "method"]]
    primary = (data["feature"] == DEFAULT) & (data["test"] == "fmax")
    data["role"] = primary.map({True: "primary", False: "secondary"})
    adjusted = _of_group(together, "tests", group).set_index(["signal", "test"])["p_adjusted"]
    own = adjusted.reindex(pd.MultiIndex.from_frame(data[["feature", "test"]])).to_numpy()
    data["p_adjusted"] = data["p"].clip(lower=own)
    headings = {
        "feature": Heading.words("Feature", TITLES),
        "test": Heading.words("Test", TESTS),
        "statistic": Heading("Statistic"),
        "p": Heading.p("p", alpha),
        "p_adjusted": Heading.p("Adjusted p", alpha),
        "method": Heading.words("Method", METHODS),
        "role": Heading.words("Role"),
    }
    return Table("tests", f'Do the groups in "{group}" differ in each feature?', data, headings)


def _findings(tests: pd.DataFrame, design: Design, alpha: float) -> tuple[str, str]:
    fmax = tests[tests["test"] == "fmax"].set_index("feature")
    p = dict(fmax["p"].items())
    levels = design.factors[0].levels
    who = wording.listing(levels) if len(levels) <= 3 else f"the {len(levels)} groups"
    claim = (
        f"The adaptive ECG waveform differs between {who}"
        if p[DEFAULT] <= alpha
        else f"There is no evidence that the adaptive ECG waveform differs between {who}"
    )
    claim += sentences.allowing_for(design, design.factor_names[:1])
    others = (
        f"{wording.p_phrase(fmax['p_adjusted'][name], alpha)} for {TITLES[name].lower()}"
        for name in ("power", "cumulative_power", "adaptive_lead")
    )
    return (
        f"{claim} ({wording.p_phrase(p[DEFAULT], alpha)}).",
        f"Adjusted for all four features, the test gave {wording.listing(others)}.",
    )


def _methods(design: Design, tests: pd.DataFrame, options: EcgOptions) -> str:
    how = wording.listing(METHODS[name].lower() for name in tests["method"].unique())
    return " ".join(
        [
            *design.curves.origin.steps,
            f"Each feature of {sentences.groups_with_sizes(design)} was compared by the Fmax test "
            f"({references.ZHANG_FMAX.cited_as}) and the GPF test "
            f"({references.ZHANG_LIANG.cited_as}); Fmax on the adaptive waveform was primary.",
            "The other results were adjusted for the four features by the null distribution of "
            f"the smallest p-value ({references.WESTFALL_YOUNG.cited_as}).",
            *[f"The linear model held {sentences.model_terms(design)}."] * (not design.is_one_way),
            *(["Each person's recordings in a group were averaged."] if design.subject else []),
            *([f"Each {design.cluster} was resampled whole."] if design.cluster else []),
            f"P-values came from resampling ({how}, up to {options.resamples:,} resamples).",
            *(
                rule
                for method in tests["method"].unique()
                for rule in sentences.guard_rule(design, method)
            ),
            sentences.software(options.seed),
        ]
    )

"""Where does the curve go with a score? The test is Compare's, of a covariate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from engine.analyses.compare import notices
from engine.analyses.correlate import showing, text
from engine.analyses.shared import score_column
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.whole_curves import averaging_notices, retold
from engine.common.notices import Notice, across_signals
from engine.curves import Curves, labels
from engine.curves.ranges import Range
from engine.design import column_names, common_options, sites
from engine.design import options as design_options
from engine.design.cells import Design
from engine.design.options import DESIGN_OPTIONS, DesignOptions
from engine.design.participant_flow import participant_flow
from engine.design.ranking import percentiles
from engine.inference.comparison import Comparison, run_tests
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.inference.setup import signals_for
from engine.jobs import Job
from engine.options import NO_COLUMN, Switch, borrowed, option
from engine.report import Report

_AS_IN_COMPARE = "range", "range_after_viewing", "ranks", "bins", "binning", "resamples", "seed"


@dataclass(frozen=True)
class CorrelateOptions(DesignOptions):
    score: str | None = score_column.score()
    group: tuple[str, ...] = design_options.group(())
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    range: Range | None = borrowed(CompareOptions, "range")
    range_after_viewing: bool = common_options.range_after_viewing()
    ranks: bool = option(
        False,
        "Use ranks, not values",
        Switch(),
        "Use the curves' ranks at each point, which suits skewed values or outliers.",
    )
    bins: int | None = common_options.bins()
    binning: str = common_options.binning()
    resamples: int = common_options.resamples(10_000)
    seed: int = common_options.seed()


def run(curves: Curves, options: CorrelateOptions, job: Job) -> Report:
    name, cite = score_column.score_column(curves, options), Citations()
    asked = _as_a_covariate(curves, options, name)
    compared = _tested(curves, asked, name, job)
    job.begin("Writing the report")
    frames, whole = compared.signals.frames, compared.signals.whole
    said = across_signals({n: _cautions(each, whole, n) for n, each in compared.findings.items()})
    said += score_column.wild_scores(whole, name)
    if any(each.differs for each in compared.outcomes) and not whole.is_in_doubt:
        lead = next(iter(frames.values()))
        said += score_column.overlooked_site(lead.design, name)
        said += score_column.unnamed_people(lead.design, name, lead.curve_values[:, lead.used])

    def retest(others: Curves) -> dict[str, float]:
        return _tested(others, asked, name, job, only_p=True).p_values

    said += influential(
        curves,
        (each.as_measured for each in frames.values()),
        compared.p_values,
        retest,
        asked.alpha,
    )
    report = Report(
        verdict=text.verdict(compared),
        details=tuple(text.details(compared)),
        notices=tuple(said),
        figures=tuple(showing.figures(compared)),
        listed_tables=tuple(showing.tables(compared)),
        paragraphs=text.paragraphs(compared, cite),
        references=cite.entries(),
        options=options,
    )
    uses = dict.fromkeys(whole.factor_names, ("", "allowed for")) | {name: ("score", "correlated")}
    return retold(with_roles(report, whole), uses)


def _cautions(found: Findings, whole: Design, signal: str) -> Iterator[Notice]:
    """Compare's, without those that are about comparing groups."""
    design = found.frame.design
    yield from (each for each in design.notices if each not in whole.notices)
    yield from (*participant_flow(design).notices(), *wrapped_angles(design, signal))
    yield from (*found.frame.notices, *notices.review(found))
    yield from sites.notices(design) if design.cluster else ()
    # A score that changes uses the single curves. Over visits, both may still merely drift.
    changes = design.covariate_names[0] in design.changing_covariates
    for each in averaging_notices(design):
        if not changes or column_names.is_visit(design.column(str(each.arguments["column"]))):
            yield each


def _as_a_covariate(curves: Curves, options: CorrelateOptions, name: str) -> CompareOptions:
    """Where only the patients have the score, there are no groups left to allow for."""
    given, scored = score_column.with_score_alone(options, name), curves.labels.dropna(subset=name)
    groups = [
        each
        for each in given.groups_named
        if each != NO_COLUMN and len(labels.factor(scored, each).levels) > 1
    ]
    keywords = {each: getattr(given, each) for each in (*DESIGN_OPTIONS, *_AS_IN_COMPARE)}
    keywords |= {"group": groups, "covariate": (name, *given.covariate)}
    return CompareOptions(**keywords, pairs="none", confidence=0.95)


def _tested(
    curves: Curves, options: CompareOptions, name: str, job: Job, *, only_p: bool = False
) -> Comparison:
    """With only the score's own effects: one, or one within people and one between them."""
    signals = signals_for(curves, options, job)
    if options.ranks:  # a score that changes between trials is tested on the single curves
        frames = {
            n: replace(f, curve_values=percentiles(f.curve_values))
            for n, f in signals.frames.items()
        }
        signals = replace(signals, frames=frames)
    compared = run_tests(signals, options, job, only_p=only_p)
    findings = {
        signal: replace(each, effects=[e for e in each.effects if e.columns == (name,)])
        for signal, each in compared.findings.items()
    }
    return replace(compared, findings=findings)

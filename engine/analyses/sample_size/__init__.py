"""How many people does a study need?"""

from dataclasses import replace

from engine.analyses.sample_size import assumptions, figures, tables, text
from engine.analyses.sample_size.options import SampleSizeOptions
from engine.analyses.sample_size.planning import Planner
from engine.analyses.shared.design_report import with_design, with_flow_in_methods
from engine.analyses.shared.influence import gross_faults
from engine.analyses.shared.trial import with_trial_design
from engine.common.notices import NOTE, Notice, notice
from engine.curves import Curves
from engine.design.cells import require_groups
from engine.design.from_options import design_of
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.jobs import Job
from engine.report import Report

__all__ = ["SampleSizeOptions", "run"]

# Thresholds are quantiles of a few thousand draws, and each simulated study needs 20/α resamples.
_LEAST_ALPHA = 0.001


def run(curves: Curves | None, options: SampleSizeOptions, job: Job) -> Report:
    if options.power <= options.alpha:
        raise InputError(
            "The power must be above the significance level, which chance alone gives."
        )
    if options.alpha < _LEAST_ALPHA:
        raise InputError(
            f"Power is found by simulation, which cannot resolve a significance level below "
            f"{_LEAST_ALPHA:g}."
        )
    if options.effect is not None and options.difference is not None:
        raise InputError(
            "Give the effect either as G (--effect) or as a difference (--difference)."
        )
    whole = None if curves is None else design_of(curves, options)
    trial = None
    if whole is None:
        assumed = assumptions.from_model(options)
    elif whole.visits:
        require_groups(whole)
        trial, assumed = assumptions.from_trial(whole, options)
    else:
        require_groups(whole)
        assumed = assumptions.from_pilot(whole, options)
    plan = Planner(assumed, options, job)
    job.provisional = text.at_first_sight(plan)
    needed, power = tables.sample_size(plan), tables.power(plan)
    job.begin("Drawing the power curves")
    by_size, by_effect = tables.curves(plan)
    paragraphs, references = text.paragraphs(plan)
    unreached = [] if plan.needed else [Notice.worded("no_size", NOTE, text.verdict(plan))]
    report = Report(
        verdict=text.verdict(plan),
        details=text.details(plan),
        notices=(*assumed.notices, *unreached),
        figures=(
            figures.by_size(plan, by_size.data, power.data),
            figures.by_effect(plan, by_effect.data),
            figures.preview(plan),
        ),
        listed_tables=(needed, power, *tables.sensitivity(plan), by_size, by_effect),
        paragraphs=paragraphs,
        references=references,
        options=options,
    )
    if whole is None or (pilot := assumed.frame) is None:
        said = [notice("option_ignored", label="Groups", flag="--group", why="there is no pilot")]
        return replace(report, options=options.replace(group=None)).cautioned(
            said * bool(options.group)
        )
    if trial:
        report = with_flow_in_methods(report.cautioned(gross_faults(pilot)), trial.counted)
        return with_trial_design(report, whole, {"": trial})
    people = whole if whole.cluster else pilot  # in whose frame a cluster stands as a person
    counted = people.design if isinstance(people, ModelFrame) else people
    report = with_flow_in_methods(report.cautioned(gross_faults(pilot)), counted)
    return with_design(report, counted, {"": people})

"""Who was in a trial: its design's notices, Table 1, and the flow of people."""

from dataclasses import replace

from engine.analyses.shared.characteristics import characteristics
from engine.analyses.shared.design_report import with_design
from engine.analyses.shared.flow_diagram import Arm, flow_diagram
from engine.common.notices import across_signals
from engine.curves.ranges import EVERYTHING, Range
from engine.design import dropout
from engine.design.cells import Design
from engine.design.crossing import ALL_CURVES
from engine.design.participant_flow import EVERYONE, NO_GROUP, participant_flow
from engine.design.trial_frame import NO_FOLLOW_UP, TrialFrame
from engine.inference.trial_setup import Trials
from engine.report import Report
from engine.report.figures import Figure


def with_trial_design(report: Report, whole: Design, trials: Trials) -> Report:
    within = getattr(report.options, "range", None)
    within = within if isinstance(within, Range) else EVERYTHING
    own = {name: list(each.frame.notices) for name, each in trials.items()}
    for name, each in trials.items():
        own[name] += dropout.notices(each.frame, within) if each.places is None else ()
    counted = {name: each.counted for name, each in trials.items()}
    report = with_design(report.cautioned(across_signals(own)), whole, counted)
    # The notice of drop-out says these better.
    said_already = {"visits_missed_unevenly"} if next(iter(trials.values())).visits else set()
    flows = (participant_flow(each.counted) for each in trials.values())
    if all(why == NO_FOLLOW_UP for flow in flows for why, _ in flow.lost):
        said_already.add("many_left_out")
    if report.options.keywords()["randomised"] == "yes":
        said_already.add("confounder")
    return replace(report, notices=tuple(n for n in report.notices if n.code not in said_already))


def _flow(trial: TrialFrame) -> Figure:
    flow, visits = participant_flow(trial.counted), trial.visits

    def lost(group: str) -> dict[str, int]:
        return {why: n for (why, own), n in flow.lost.items() if own == group}

    def seen(group: str) -> dict[str, int]:
        counts = trial.seen.get(ALL_CURVES if group == EVERYONE else group)
        return {trial.title(visits[at]): counts[at] for at in trial.listed_visits} if counts else {}

    arms = [
        Arm(group, read, seen(group), lost(group), flow.analysed(group))
        for group, read in flow.read.items()
        if group != NO_GROUP
    ]
    return flow_diagram(arms, lost(NO_GROUP))


def with_people(report: Report, whole: Design, trial: TrialFrame) -> Report:
    """Table 1 is of everyone who was read, and is the first to be printed."""
    listed, table = report.listed_tables, characteristics(whole)
    if table:
        at = next(place for place, each in enumerate(listed) if not each.bulk)
        listed = (*listed[:at], table, *listed[at:])
    return replace(report, figures=(*report.figures, _flow(trial)), listed_tables=listed)

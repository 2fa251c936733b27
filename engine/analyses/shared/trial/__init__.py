"""The report on a trial with a baseline or a trend, for curves or for numbers taken from them."""

from engine.analyses.shared.trial.design_report import with_people, with_trial_design
from engine.analyses.shared.trial.reporting import closeness, report_trial
from engine.analyses.shared.trial.results import Number

__all__ = ["Number", "closeness", "report_trial", "with_people", "with_trial_design"]

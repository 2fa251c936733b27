"""Numbers in a trial: each is compared at each visit, allowing for its own value at baseline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared import trial
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars import equivalence, tables
from engine.analyses.shared.scalars.options import ScalarOptions
from engine.analyses.shared.scalars.testing import Scalar
from engine.common.notices import notice
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.trial_frame import TrialFrame
from engine.errors import InputError
from engine.inference.options import CompareOptions
from engine.inference.trial_setup import Trials, check_options, frame_of
from engine.jobs import Job
from engine.report import Report


def compare_in_trial(
    whole: Design,
    scalars: Sequence[Scalar],
    options: ScalarOptions,
    job: Job,
    *,
    noun: str,
    described: Sequence[str],
    cite: Citations,
) -> Report:
    """As `compare_scalars`, for a design that has a baseline or a trend."""
    check_options(asked := options.as_comparison())
    refused: dict[Scalar, InputError] = {}

    def framing(curves: Curves, chosen: CompareOptions) -> tuple[Design, Trials]:
        trials: dict[str, TrialFrame] = {}
        for scalar in scalars:
            own, kept = scalar, np.isin(scalar.design.curves.ids, curves.ids)
            if not kept.all():
                own = replace(scalar, design=scalar.design.only(kept), values=scalar.values[kept])
            try:
                trials[scalar.title] = frame_of(own.as_a_signal(), chosen)
            except InputError as error:
                if kept.all() and chosen is asked:
                    refused[scalar] = error
        if not trials:
            raise next(iter(refused.values()), InputError("Nothing is left to compare."))
        return whole, trials

    numbers = {each.title: trial.Number(each.keys, each.more) for each in scalars}
    report, results = trial.report_trial(
        whole.curves,
        framing,
        asked,
        job,
        numbers=numbers,
        noun=noun,
        described=described,
        cite=cite,
    )
    titled = {each.title: each for each in scalars}
    groups = tables.groups([titled[name] for name in results.found.trials], noun)
    report = replace(report, listed_tables=(*report.listed_tables, groups), options=options)
    if asked.margin is not None:
        rows = [(titled[name], close) for name, close in trial.closeness(results)]
        report = equivalence.with_margin(report, rows, asked, noun)
    said = [
        notice(
            "not_compared", names=(s.title for s, e in refused.items() if str(e) == why), why=why
        )
        for why in dict.fromkeys(map(str, refused.values()))
    ]
    return trial.with_trial_design(report.cautioned(said), whole, results.found.trials)

"""How often does a test raise a false alarm on data like these?"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.analyses.check_test.simulating import NullStudies
from engine.analyses.shared import curve_layers, maps, sentences
from engine.analyses.shared.design_report import with_design, with_flow_in_methods
from engine.analyses.shared.signal_tables import with_signal_names as with_signal_names
from engine.analyses.shared.trial import with_trial_design
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import notice
from engine.curves import Curves
from engine.design import common_options
from engine.design.model_frame import ModelFrame
from engine.inference.options import JOINT, METHODS, TEST_NAMES, CompareOptions
from engine.jobs import Job
from engine.options import Integer, Spec, option
from engine.report import Heading, Report, Table
from engine.report.figures import Figure, Layer, Line, Panel, Points, Rule, Traces
from engine.stats.curve_tests import GlobalTest

_VERDICTS = {
    "too many": "raises too many false alarms on data like these",
    "powerless": "cannot reach significance as it was run here",
    "unclear": "may raise too many false alarms on data like these; more runs would tell",
    "too few": "is over-cautious on data like these, so it may miss real effects",
    "fine": "can be trusted on data like these",
}


@dataclass(frozen=True)
class CheckOptions(CompareOptions):
    runs: int = option(
        1000,
        "Simulated studies",
        Integer(20, 100_000),
        "More give a more precise rate, and take longer.",
    )
    resamples: int = common_options.resamples(499)

    def in_use(self) -> list[Spec]:
        """Only the tests are repeated, and not what follows them."""
        after = ("margin", "better", "pairs", "control", "confidence", "range_after_viewing")
        return [spec for spec in super().in_use() if spec.name not in (*after, "signed_t")]

    def why_unused(self, spec: Spec) -> str:
        return (
            "only the tests themselves are checked"
            if spec.applies(self.keywords())
            else super().why_unused(spec)
        )


@dataclass(frozen=True)
class ErrorRate:
    effect: str
    title: str
    test: GlobalTest
    rate: float
    lower: float
    upper: float
    verdict: str


def _level(effect: str, title: str, test: GlobalTest, p: FloatArray, alpha: float) -> ErrorRate:
    """Clopper and Pearson's 95% interval. Within 30% of alpha is as good as such tests get."""
    alarms, runs = int((p <= alpha).sum()), len(p)
    lower = float(special.betaincinv(alarms, runs - alarms + 1, 0.025)) if alarms else 0.0
    upper = float(special.betaincinv(alarms + 1, runs - alarms, 0.975)) if alarms < runs else 1.0
    verdict = "fine"
    if sentences.out_of_reach(test.null, alpha):
        verdict = "powerless"
    elif lower > 1.3 * alpha:
        verdict = "too many"
    elif upper > 2 * alpha or alarms > 1.5 * alpha * runs:
        verdict = "unclear"
    elif upper < 0.7 * alpha:
        verdict = "too few"
    return ErrorRate(effect, title, test, alarms / runs, lower, upper, verdict)


def run(curves: Curves, options: CheckOptions, job: Job) -> Report:
    studies = NullStudies(curves, options, job)
    design, frames = studies.design, studies.signals.frames
    job.begin("Simulating studies")
    first = studies.tests(0, job.inner())
    p = np.array(
        job.map(lambda at: [t.p for *_, t in studies.tests(at, job.inner())], range(options.runs))
    )
    levels = [_level(*row, column, options.alpha) for row, column in zip(first, p.T, strict=True)]
    worst = min(levels, key=lambda level: list(_VERDICTS).index(level.verdict))
    shaped = any(each.g or each.h for source in studies.sources for each in source.cells)
    form = "and its skew and tails" if shaped else "and are normal, as no skew or tails stood out"
    about = (
        f"{options.runs:,} studies were simulated with no true effect. They keep each "
        "group's size, "
        f"spread, correlation and gaps, {form}."
    )
    if studies.signals.are_several:
        about += f" They keep the correlation between the {len(frames)} signals too."
        about += "" if options.jointly else " A finding in any signal counts as a false alarm."
    if any(each.design.cluster for each in frames.values()):
        about += " People from one cluster are as alike as they are here."
    if studies.trials:
        about += (
            " Each was analysed as the trial is, with its baseline, and the same people miss the "
            "same visits."
        )
    hopeless = (said for *_, t in first for said in sentences.out_of_reach(t.null, options.alpha))
    report = Report(
        verdict=_verdict(worst, options, several=len({level.effect for level in levels}) > 1),
        details=(about, *_advice(worst)),
        notices=(*hopeless, notice("simulation_is_no_proof")),
        figures=(
            _rates_figure(levels, options.alpha),
            _example_figure(next(iter(studies.study(0)[0].frames.values())).as_measured),
        ),
        listed_tables=(_table(levels),),
        paragraphs=(
            f"{about} {_verdict(worst, options, several=True)} {sentences.software(options.seed)}",
        ),
        options=options,
    )
    if studies.trials:
        counted = next(iter(studies.trials.values())).counted
        return with_trial_design(with_flow_in_methods(report, counted), design, studies.trials)
    return with_design(with_flow_in_methods(report, design), design, frames)


def _name(level: ErrorRate) -> str:
    return f"{TEST_NAMES[level.test.test]} ({METHODS[level.test.method].lower()})"


def _verdict(level: ErrorRate, options: CheckOptions, *, several: bool) -> str:
    effect = f" for {level.title}" if several else ""
    return (
        f"{_name(level)} {_VERDICTS[level.verdict]}: {level.rate:.1%} false alarms{effect} (95% CI "
        f"{level.lower:.1%} to {level.upper:.1%}), where {wording.percent(options.alpha)} "
        "are intended."
    )


def _advice(level: ErrorRate) -> list[str]:
    if level.verdict != "too many":
        return []
    if level.test.method not in ("wild", "rescaled"):
        return ["The automatic method allows for unequal spread, unless the study is very small."]
    if level.test.test == JOINT:
        return ["Try fewer signals, or compare the signals separately."]
    return ["Try ranks (--ranks), or a log transform if the values are positive."]


def _table(levels: list[ErrorRate]) -> Table:
    columns = {
        "effect": (
            Heading.words("Effect", {e.effect: e.title for e in levels}),
            [each.effect for each in levels],
        ),
        "test": (Heading.words("Test", TEST_NAMES), [each.test.test for each in levels]),
        "method": (Heading.words("Method", METHODS), [each.test.method for each in levels]),
        "rate": (Heading.share("False alarms"), [each.rate for each in levels]),
        "lower": (Heading.share("Lower"), [each.lower for each in levels]),
        "upper": (Heading.share("Upper"), [each.upper for each in levels]),
        "verdict": (Heading.words("Verdict"), [each.verdict for each in levels]),
    }
    return Table.of_columns("level", "False alarms, with 95% limits.", columns)


def _rates_figure(levels: list[ErrorRate], alpha: float) -> Figure:
    rate, lower, upper = 100 * np.array([(each.rate, each.lower, each.upper) for each in levels]).T
    layers = (
        Rule("muted", "", 0, vertical=True, dashed=False),
        Rule("alert", f"Intended {wording.percent(alpha)}", 100 * alpha, vertical=True),
        Points(
            "accent",
            "Found, with its 95% interval",
            rate,
            np.arange(len(levels), dtype=np.float64),
            lower,
            upper,
        ),
    )
    names = tuple(f"{TEST_NAMES[each.test.test]}, {each.title}" for each in levels)
    panel = Panel("", layers, height=0.5 + 0.15 * len(levels), row_names=names)
    caption = "How often each test found an effect that was not there."
    return Figure("False alarms", caption, "False alarms (%)", (panel,))


def _example_figure(simulated: ModelFrame) -> Figure:
    curves, nothing = simulated.design.curves, np.empty(0)
    if curves.are_images:
        rows = np.unique(simulated.group, return_index=True)[1].tolist()[:6]
        drawn = maps.some_images(
            simulated.design, simulated.values, rows, simulated.design.groups.levels[:6]
        )
        return maps.figures(
            "A simulated study", "One simulated image of each group, less the common mean.", drawn
        )[0]
    layers: list[Layer] = []
    for index, level in enumerate(simulated.design.groups.levels):
        traces = tuple(
            (simulated.grid, row) for row in simulated.values[simulated.group == index][:60]
        )
        layers += [
            Traces(index, "", traces, ("Simulated",) * len(traces), level),
            Line(index, level, nothing, nothing),
        ]
    panel = Panel(curves.y.title("Deviation"), tuple(layers), height=1.5)
    caption = "One of the simulated studies, as deviations from the common mean."
    return Figure("A simulated study", caption, curve_layers.x_title(curves), (panel,))

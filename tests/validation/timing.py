"""How often timing and amplitude are found: with no effect, a pure delay, or only a higher peak."""

import numpy as np

from engine.analyses.timing import TimingOptions, notices
from engine.analyses.timing.separating import compare_parts, separate
from engine.design.from_options import design_of
from engine.jobs import Job
from tests.support import group_names, noise, study
from tests.validation.rates import on_all_cores, repeat, row

T = np.linspace(0, 1, 101)


def waves(rng, sizes, delay=0.0, higher=0.0, *, shape="knee", rough=0.5, paired=False, spread=1.0):
    """The first group is later by `delay` in the middle, or has a higher main peak."""
    first, count = (group_names(sizes) == "A")[:, None], sum(sizes)

    def own(sd):
        drawn = rng.normal(size=(count, 1)) * np.where(first, spread, 1)
        return sd * (
            np.tile(drawn[: sizes[0]], (2, 1)) + rng.normal(size=(count, 1)) / 2
            if paired
            else drawn
        )

    late = own(0.025) + delay * first
    u = T - late * (1 if shape == "peak" else np.sin(np.pi * T))
    height = 1 + own(0.12) + higher * first
    if shape == "peak":
        values = 60 * height * np.exp(-(((u - 0.5) / 0.1) ** 2))
    else:
        values = 60 * height * np.exp(-(((u - 0.7) / 0.14) ** 2)) + own(3)
        values += 20 * (1 + own(0.2)) * np.exp(-(((u - 0.17) / 0.1) ** 2))
    labels = {"subject": [*range(sizes[0])] * 2} if paired else {}
    return study(
        values + rough * noise(rng, count, 101, 0.02), group_names(sizes), 100 * T, **labels
    )


DESIGNS = {
    "15, 15, two waves": {"sizes": (15, 15)},
    "15, 15, one peak on flat ground, noisy": {"sizes": (15, 15), "shape": "peak", "rough": 3},
    "10*, 20, two waves": {"sizes": (10, 20), "spread": 2},
    "12 pairs, two waves": {"sizes": (12, 12), "paired": True},
    "40, 40, two waves": {"sizes": (40, 40)},
}


def found(name, runs, **effect):
    """Amplitude, timing, and either."""
    chosen = {"subject": "subject", "ids_within": "none"} if "pairs" in name else {}

    def trial(rng, run):
        options = TimingOptions(resamples=399, seed=run, **chosen)
        design = design_of(waves(rng, **DESIGNS[name], **effect), options)
        tested = compare_parts(separate(design, options, Job(1)), options, Job(1), only_p=True)
        clear = [p <= 0.05 for p in tested.p_values.values()]
        return [*clear, any(clear)]

    return repeat(trial, runs).mean(axis=0)


def unwarned_timing(name, runs, **effect):
    """Timing is found; and it is found with no warning that height or shape may be the cause."""
    chosen = {"subject": "subject", "ids_within": "none"} if "pairs" in name else {}

    def trial(rng, run):
        options = TimingOptions(resamples=399, seed=run, **chosen)
        design = design_of(waves(rng, **DESIGNS[name], **effect), options)
        tested = compare_parts(separate(design, options, Job(1)), options, Job(1))
        is_found = tested.p_values["timing"] <= 0.05
        said = {each.code for each in notices.review(tested)}
        return is_found, is_found and said.isdisjoint({"timing_from_height", "feature_not_shared"})

    return repeat(trial, runs).mean(axis=0)


def _rates(name):
    alike = found(name, 600)[2]
    later, higher = found(name, 150, delay=0.06), found(name, 150, higher=0.25)
    both = unwarned_timing(name, 150, higher=1.5, delay=0.06)
    far_higher = unwarned_timing(name, 150, higher=1.5)
    return alike, later[1], later[0], *higher[:2], *far_higher, both[0] - both[1]


def main():
    print(
        "| People | False alarms | Later: found | called amplitude | Higher: found | called "
        "timing | 2.5 times as high: called timing | with no warning | "
        "That high and later: warned needlessly |"
    )
    for name, rates in zip(DESIGNS, on_all_cores(_rates, DESIGNS), strict=True):
        row(name, rates)

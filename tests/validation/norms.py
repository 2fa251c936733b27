"""How many new healthy people a 95% band holds; agreement's limits; false claims of equivalence."""

from functools import partial

import numpy as np

import engine
from engine.analyses.agreement import AgreementOptions, arranging, measuring
from engine.analyses.norms import NormsOptions, making
from engine.analyses.norms.judging import judge
from engine.design.from_options import design_of
from engine.inference.closeness import closeness
from engine.inference.options import CompareOptions
from engine.jobs import Job
from tests.support import EXAMPLES, compared, group_names, noise, study
from tests.validation import norms_real_data, norms_untidy
from tests.validation.rates import on_all_cores, repeat, row

NEW = 60


def smooth(rng, curves):
    waves = np.arange(1, 9)[:, None]
    basis = np.cos(np.pi * waves * np.linspace(0, 1, 41) + waves) / waves
    return rng.normal(size=(curves, 8)) @ basis / 0.9


def people(rng, n, *, skewed=False, trials=1, signals=1, rough=False, within=0.6, aged=False):
    person = np.repeat(np.arange(n + NEW), trials)
    draw = partial(noise, points=41) if rough else smooth
    labels = {
        "subject": person,
        "id": np.arange(len(person)),
        "age": rng.normal(size=n + NEW)[person],
    }

    def signal():
        values = draw(rng, n + NEW)[person] + (within * draw(rng, len(person)) if trials > 1 else 0)
        values = (np.exp(values) if skewed else values) + (
            2 * labels["age"][:, None] if aged else 0
        )
        return study(values, np.where(person < n, "normal", "new"), **labels)

    return engine.Curves.from_signals({f"S{each}": signal() for each in range(signals)})


NORMS = {
    **{f"{n} people": {"n": n} for n in (10, 20, 38, 100)},
    "10, rough": {"n": 10, "rough": True},
    "10, nine signals": {"n": 10, "signals": 9},
    "10, 5 trials": {"n": 10, "trials": 5},
    "10, lognormal": {"n": 10, "skewed": True},
    "20, rough": {"n": 20, "rough": True},
    "20, lognormal": {"n": 20, "skewed": True},
    "60, lognormal": {"n": 60, "skewed": True},
    "20, 5 trials": {"n": 20, "trials": 5},
    "20, 10 unlike trials": {"n": 20, "trials": 10, "within": 2},
    "20, nine signals": {"n": 20, "signals": 9},
    "25, with age": {"n": 25, "aged": True},
}


def _inside(curves, is_normal, **chosen):
    options = NormsOptions(group="group", subject="subject", **chosen)
    norm = making.make(design_of(curves, options, finding=False), is_normal, options, Job(1)).norm
    return 1 - judge(norm, curves.take(np.flatnonzero(~is_normal)), 0.95, Job(1)).outside.mean()


def held(name, runs=300):
    def trial(rng, _):
        curves = people(rng, **NORMS[name])
        is_normal = (curves.labels["group"] == "normal").to_numpy()
        return _inside(curves, is_normal, covariate=["age"] if "age" in name else [])

    return [repeat(trial, runs).mean()]


def held_of_hips(n, runs=300):
    values = engine.load(EXAMPLES / "hip_oa.csv", keep=["limb=index", "group=healthy"]).values
    curves = study(values, ["healthy"] * 80, subject=range(80))
    return [repeat(lambda rng, _: _inside(curves, rng.permutation(80) < n), runs).mean()]


def agreement_held(n, k=2, runs=400):
    """The ICC at a point and of the whole curve, which are 0.8; and a new person's differences."""

    def trial(rng, _):
        person = np.repeat(np.arange(n), k)
        values = 2 * smooth(rng, n)[person] + smooth(rng, n * k)
        options = AgreementOptions(subject="subject", repeat="group", ids_within="none")
        design = arranging.design_for(study(values, np.tile(range(k), n), subject=person), options)
        found = measuring.measure(design, "agreement", options)
        own, new = found.points, np.sqrt(2) * smooth(rng, NEW)
        return (
            np.mean((own["icc_lower"] <= 0.8) & (own["icc_upper"] >= 0.8)),
            found.whole["icc_lower"] <= 0.8 <= found.whole["icc_upper"],
            np.mean((own["lower"] <= new) & (new <= own["upper"])),
            ((own["whole_lower"] <= new) & (new <= own["whole_upper"])).all(axis=1).mean(),
        )

    return repeat(trial, runs).mean(axis=0)


def at_the_margin(rng, sizes, spread=1.0, paired=False):
    """The hardest case: it touches the margin of 3 at one point, and is 0 elsewhere."""
    values = smooth(rng, sum(sizes))
    values[: sizes[0]] *= spread
    values[: sizes[0], 20] += 3
    labels = {"subject": [*range(sizes[0])] * 2} if paired else {}
    return study(values, group_names(sizes), **labels, age=rng.normal(size=sum(sizes)))


MARGINS = {
    "20, 20": ({"sizes": (20, 20)}, {}),
    "15*, 45": ({"sizes": (15, 45), "spread": 2}, {}),
    "15 pairs": ({"sizes": (15, 15), "paired": True}, {"subject": "subject", "ids_within": "none"}),
    "15*, 45, with age": ({"sizes": (15, 45), "spread": 2}, {"covariate": "age"}),
}


def false_claims(name, runs=2000):
    shape, chosen = MARGINS[name]

    def trial(rng, _):
        options = CompareOptions(group="group", resamples=19, **chosen)
        found = compared(at_the_margin(rng, **shape), options, only_p=False)
        return closeness(found.signals.frames[""], found.pairs[""][0]).p(3) <= 0.05

    return [repeat(trial, runs).mean()]


def main():
    print("| Normal group | Inside |")
    for name, found in zip(NORMS, on_all_cores(held, NORMS), strict=True):
        row(name, found)
    for n in (10, 20, 40, 60):
        row(f"{n} of the 80 healthy hips", held_of_hips(n))
    print("\n| People × repeats | ICC | Whole ICC | Limits of agreement | For the whole curve |")
    for n, k in ((10, 2), (30, 2), (20, 5)):
        row(f"{n} × {k}", agreement_held(n, k))
    print("\n| People | False claims of equivalence |")
    for name, found in zip(MARGINS, on_all_cores(false_claims, MARGINS), strict=True):
        row(name, found)
    norms_untidy.main()
    norms_real_data.main()

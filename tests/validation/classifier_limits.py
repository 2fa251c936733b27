"""With nothing to learn: how often the 95% limits hold the truth, and how often more is claimed."""

from functools import partial

import numpy as np

import engine
from tests.support import group_names, noise, study
from tests.validation.rates import on_all_cores, repeat, row


def separate(rng, sizes):
    return study(noise(rng, sum(sizes), 20), group_names(sizes))


def in_both_classes(rng, people=12, trials=5):
    """Each person differs between the classes in a way of their own."""
    cell = np.repeat(np.arange(2 * people), trials)
    own = noise(rng, people, 20)[cell // 2] + noise(rng, 2 * people, 20)[cell]
    return study(
        own + 0.3 * noise(rng, len(cell), 20), np.where(cell % 2, "A", "B"), subject=cell // 2
    )


DESIGNS = {
    "15 + 15": (partial(separate, sizes=(15, 15)), {}),
    "12 people in both classes, 5 curves each": (in_both_classes, {"subject": "subject"}),
    "8 + 52": (partial(separate, sizes=(8, 52)), {}),
}


def rates(name, runs=200):
    make, options = DESIGNS[name]

    def trial(rng, run):
        report = engine.run("classify", make(rng), group="group", seed=run, threads=1, **options)
        scores, area = report.tables["scores"].iloc[0], report.tables["accuracy"].iloc[0]
        # A rule that knows nothing errs as often as its calls fail to meet the classes.
        counts = report.tables["confusion"].iloc[:, 1:].to_numpy()
        true = 1 - counts.sum(axis=0) @ counts.sum(axis=1) / counts.sum() ** 2
        return (
            scores["error_lower"] <= true <= scores["error_upper"],
            area["auc_lower"] <= 0.5 <= area["auc_upper"],
            "not clearly better" not in report.verdict,
        )

    return repeat(trial, runs).mean(axis=0)


def main():
    print("| People | Error held | AUC held | False claims |")
    for name, found in zip(DESIGNS, on_all_cores(rates, DESIGNS), strict=True):
        row(name, found)

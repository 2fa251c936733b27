"""Small, medium and large mean what they do for Cohen's d, in every design."""

import numpy as np
import pytest

import engine
from tests.support import group_names, noise, study

WORDS = [(0.15, "very small"), (0.45, "small"), (0.6, "medium"), (0.9, "large")]


def exactly(rng, count, mean=0.0):
    """With this mean and an SD of 1 at every point."""
    values = noise(rng, count, 4)
    return mean + (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)


def separate(d, sizes, **labels):
    rng = np.random.default_rng(0)
    values = np.vstack([exactly(rng, n, d * (at == 0)) for at, n in enumerate(sizes)])
    return study(values, group_names(sizes), **labels)


def paired(d, n=600):
    rng = np.random.default_rng(0)
    own = 3 * noise(rng, n, 4)
    values = np.vstack([own + exactly(rng, n, d), own])
    return study(values, group_names((n, n)), subject=[*range(n)] * 2)


DESIGNS = {
    "equal": lambda d: (separate(d, (800, 800)), {}),
    "unequal": lambda d: (separate(d, (500, 4000)), {}),
    "adjusted": lambda d: (
        separate(d, (500, 4000), age=np.arange(4500) % 50),
        {"covariate": "age"},
    ),
    "paired": lambda d: (paired(d), {"subject": "subject", "ids_within": "none"}),
}


def said(analysis, curves, **options):
    report = engine.run(analysis, curves, resamples=99, threads=1, **options)
    return report, " ".join([report.verdict, *report.details])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("d", "word"), WORDS)
def test_the_word_is_that_of_d(design, d, word):
    curves, options = DESIGNS[design](d)
    report, text = said("effect-size", curves, group="group", **options)
    assert f" is {word} (effect size G = " in report.verdict
    if not options.get("covariate"):  # several effects are given no words
        report, text = said("compare", curves, group="group", **options)
        assert abs(report.tables["pairs"]["cohens_d"][0]) == pytest.approx(d)
        assert f"the effect size is {word} (G = " in text


def test_g_is_explained_where_its_usual_rule_would_mislead():
    assert "G = 0.28 is like a Cohen's d of 0.90" in said("compare", separate(0.9, (500, 4000)))[1]
    assert " is like " not in said("compare", separate(0.9, (100, 100)))[1]


def test_a_small_third_group_counts_like_the_others():
    for sizes in ((100, 100, 100), (60, 600, 600)):
        assert "the effect size is large" in said("compare", separate(1, sizes))[1]


def test_a_reference_and_a_correlation_have_their_own_scales():
    rng = np.random.default_rng(0)
    assert (
        "size is small"
        in said("compare", study(exactly(rng, 200, 0.45), ["A"] * 200), reference=0)[1]
    )
    x = rng.standard_normal(2000)
    curves = study(0.44 * x[:, None] + exactly(rng, 2000), ["A"] * 2000, age=x)  # r = 0.4
    assert "size is medium" in said("compare", curves, covariate="age")[1]

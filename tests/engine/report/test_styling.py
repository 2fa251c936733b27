import numpy as np
import pytest
from scipy import stats

import engine
from engine.report.figures import Band, ErrorBars, Line, Look, Points, Spans, Traces
from engine.report.styling import find_panels, styled
from tests import untidy_studies
from tests.support import noise, refusal, study


def compared(points=20, **options):
    values = noise(np.random.default_rng(0), 24, points) + np.repeat([0, 2], 12)[:, None]
    curves = study(values, np.repeat(["A", "B"], 12))
    return values, engine.run("compare", curves, resamples=199, **options).figures[0]


def layers(figure, kind, panel=0):
    return [each for each in figure.panels[panel].layers if isinstance(each, kind)]


@pytest.mark.parametrize("spread", ["sd", "se", "ci"])
def test_a_band_is_what_its_caption_says(spread):
    values, figure = compared()
    first, drawn = values[:12], styled(figure, Look(spread=spread, single_curves=False))
    upper, words = {
        "sd": (first.mean(axis=0) + first.std(axis=0, ddof=1), "± SD"),
        "se": (first.mean(axis=0) + stats.sem(first), "± SE"),
        "ci": (stats.ttest_1samp(first, 0).confidence_interval().high, "95% confidence"),
    }[spread]
    assert layers(drawn, Band)[0].upper == pytest.approx(upper)
    assert words in drawn.caption
    assert "each curve" in figure.caption
    assert "each curve" not in drawn.caption
    assert not layers(drawn, Traces)
    assert [(each.bar_only, each.label) for each in layers(drawn, Spans)] == [(True, "Significant")]


def test_ranks_get_quartiles_and_clusters_no_standard_error():
    values, figure = compared(ranks=True)
    drawn = styled(figure, Look(spread="se"))
    assert layers(drawn, Band)[0].lower == pytest.approx(np.quantile(values[:12], 0.25, axis=0))
    assert "medians with their quartiles" in drawn.caption
    sites = untidy_studies.sites(np.random.default_rng(0))
    figure = engine.run("compare", sites, group="arm", cluster="site", resamples=99).figures[0]
    assert "± SD (people in one cluster" in styled(figure, Look(spread="ci")).caption


def test_few_points_get_markers_error_bars_and_their_own_ticks():
    drawn = styled(compared(points=5)[1], Look())
    assert len(layers(drawn, ErrorBars)) == 2
    assert all(each.markers for each in layers(drawn, Line))
    assert [len(panel.ticks) for panel in drawn.panels] == [5, 5, 5]


def test_the_caption_names_only_the_panels_chosen():
    figure = compared()[1]
    drawn = styled(figure, Look(panels=find_panels(figure, ("fsnr", "curves")), letters="A"))
    assert [(each.letter, each.y_title) for each in drawn.panels] == [("A", "fSNR"), ("B", "Value")]
    assert drawn.caption.startswith("A: the size of the effect")
    assert "threshold" not in drawn.caption
    assert 'no panel "hip"' in refusal(find_panels, figure, ("Hip",))


def test_reordered_groups_take_their_dots_and_colours_along():
    values = noise(np.random.default_rng(0), 24, 9) + np.repeat([0, 9], 12)[:, None]
    figure = engine.run(
        "summaries", study(values, np.repeat(["A", "B"], 12)), resamples=99
    ).figures[0]
    drawn = styled(figure, Look(order=("B", "A")))
    high = max(layers(drawn, Points), key=lambda each: each.y.mean())
    assert drawn.panels[0].column_names == ("B", "A")
    assert (high.colour, round(high.x.mean())) == (1, 0)

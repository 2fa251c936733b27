"""The scores predicted for new cases, as a table, a sentence and a figure."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared.whole_curves import close_ups
from engine.common import wording
from engine.common.notices import Notice, notice
from engine.regression.applying import NewScores
from engine.regression.saved import ScoreModel
from engine.report import Heading, Table
from engine.report.figures import Figure, Line, Panel, Points

_MOST_NAMED = 25


def rounded(value: float, error: float) -> str:
    """To the second figure of its error."""
    if not (error > 0 and np.isfinite(value)):
        return wording.number(value)
    places = int(np.clip(1 - np.floor(np.log10(error)), 0, 12))
    return f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def heading(title: str, error: float) -> Heading:
    return Heading(title, lambda value: rounded(value, error))


def in_words(model: ScoreModel, predicted: float) -> str:
    value, lower, upper = (rounded(predicted + e * model.margin, model.rmse) for e in (0, -1, 1))
    return f"{value} (95% interval {lower} to {upper})"


def summary(model: ScoreModel, found: NewScores) -> str:
    known = found.predicted[~found.withheld]
    if len(found.ids) == len(known) == 1:
        return f"The predicted {model.score} of {found.ids[0]} is {in_words(model, known[0])}."
    said = "No new case could be given a score."
    if len(known):
        ends = dict.fromkeys(rounded(each, model.rmse) for each in (known.min(), known.max()))
        said = (
            f"For {wording.count(len(known), 'new case')}, the predicted {model.score} is "
            f"{'from ' * (len(ends) > 1)}{' to '.join(ends)}, with a 95% interval of "
            f"± {rounded(model.margin, model.rmse)}."
        )
    if flagged := int(found.withheld.sum()):
        said += f" {wording.count(flagged, 'is', 'are')} flagged and given no score."
    return said


def trained(model: ScoreModel) -> str:
    signals = wording.listing((each.name for each in model.signals), 12)
    return (
        f"The model was trained on {model.people:,} people, with a cross-validated error of "
        f"{wording.number(model.rmse)} (root mean square)."
    ) + f" It uses {signals} together." * (len(model.signals) > 1)


def notices(model: ScoreModel, found: NewScores) -> Iterator[Notice]:
    for saved, curves in zip(model.signals, found.signals, strict=True):
        new, old = curves.only.measured.name, saved.signal.name
        if new and old and new.casefold() != old.casefold():
            yield notice("score_of_other_signal", trained=old, new=new)
    if not model.has_skill:
        yield notice("model_without_skill", score=model.score)
    if found.withheld.any():
        yield notice("flagged_scores")
    if fewer := int((~found.withheld & (found.curves_per_case <= model.curves_per_case / 2)).sum()):
        yield notice("fewer_curves_than_trained", count=fewer, usual=model.curves_per_case)


def table(model: ScoreModel, found: NewScores) -> Table:
    columns = {
        "id": (Heading.words("Id"), found.ids),
        "predicted": (heading(f"Predicted {model.score}", model.rmse), found.predicted),
        "lower": (heading("Lower", model.rmse), found.predicted - model.margin),
        "upper": (heading("Upper", model.rmse), found.predicted + model.margin),
        "flag": (Heading.words("Flag") if any(found.flags) else None, found.flags),
    }
    caption = "Predictions for the new cases, with 95% intervals."
    return Table.of_columns("predictions", caption, columns, bulk=len(found.ids) > 60)


def figures(model: ScoreModel, found: NewScores) -> list[Figure]:
    order = np.argsort(found.predicted, kind="stable")[: (~found.withheld).sum()]
    if not len(order):
        return []
    x, names = found.predicted[order], tuple(found.ids[at] for at in order)
    few, rows = len(x) <= _MOST_NAMED, np.arange(len(x)) * 1.0
    dots = Points(
        "accent", "", x, rows + (not few), x - model.margin, x + model.margin, not few, names
    )
    panel = Panel("Case", (dots,), max(1.0, 0.09 * len(x)), row_names=names)
    if not few:
        panel = Panel("Cases, in order", (dots,), 2.2)
    grid, shapes = model.signals[0].grid, model.regression.shapes
    captions = {
        name: flag.capitalize() + "." if np.isnan(each) else f"Predicted: {in_words(model, each)}."
        for name, each, flag in zip(found.ids, found.predicted, found.flags, strict=True)
    }
    mean = Line("muted", "Training mean", grid, shapes.centre[: len(grid)], dashed=True)
    closer = close_ups(found.signals[0], found.case, captions, [mean])
    caption = "Each dot is one case, with its 95% interval."
    return [Figure("New cases", caption, f"Predicted {model.score}", (panel,), close_ups=closer)]

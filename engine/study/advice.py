"""Which questions suit a data set, in its own words. It looks at labels alone, to be quick."""

from engine.analyses import ANALYSES
from engine.analyses.norms.making import NORMAL_WORDS
from engine.analyses.shared.score_column import possible_scores
from engine.common import wording
from engine.curves import Matrix, labels
from engine.study.guessing import group_candidates
from engine.study.model import DataSet

_REPEATS = {"device", "system", "rater", "observer", "examiner", "operator", "method"}
_REPEATS |= {"session", "retest"}
_MOST, _FEW_POINTS, _ENOUGH = 3, 15, 10


def obstacle(data: DataSet | None, analysis: str) -> str:
    """Why the analysis of this name does not apply, to follow its title; empty if it does."""
    curves = data.curves if data else None
    are_images = bool(data and curves and curves.are_images and data.signal_names == curves.signals)
    return ANALYSES[analysis].obstacle(curves, are_images=are_images)


def suggested(data: DataSet) -> dict[str, str]:
    """Up to three analyses that have no page yet, the likeliest first, with their questions."""
    unasked = {
        name: question
        for name, question in _questions(data).items()
        if question and not data.find_page(name) and not obstacle(data, name)
    }
    return dict(list(unasked.items())[:_MOST])


def _questions(data: DataSet) -> dict[str, str]:
    """An empty one does not suit the design."""
    if (curves := data.labelled()) is None:
        return {}
    table, design, signal = curves.labels, data.design, curves.in_use[0]
    between = design.columns("group") or group_candidates(design, table)[:1]
    within = [n for n in design.columns("visit", "condition") if design.role(n).answer != "keep"]
    between, within = ([name for name in names if name in table] for names in (between, within))
    by = wording.listing([*between, *within][:2])
    is_one = len(data.signal_names) == 1 and signal.y.name
    what = signal.y.name if is_one else f"the {curves.nouns.curve}"
    what = wording.in_a_sentence(what)
    people = design.people(table)
    count = len(table) if people is None else len(set(people.tolist()))
    sizes = table[between[0]].value_counts().to_dict() if between else {}
    normal = [
        str(n) for n, size in sizes.items() if str(n).casefold() in NORMAL_WORDS and size >= _ENOUGH
    ]
    repeats = [n for n in (*within, *between) if _REPEATS & set(labels.words(n))]
    repeats = repeats or ([] if by else design.columns("trial"))
    visits = [name for name in design.columns("visit") if name in within]
    scores = [n for n in possible_scores(table) if design.role(n).kind in ("none", "covariate")]
    is_grid = isinstance(signal.storage, Matrix)
    is_dense = isinstance(signal.storage, Matrix) and len(signal.storage.grid) > _FEW_POINTS
    is_monitor = bool(curves.origin.repeats or curves.origin.first_day)
    has_phase = is_dense and len(curves.in_use) == 1 and signal.x.unit in ("", "%", "s", "ms")
    measures = "Do time in range and CV" if is_monitor else "Does the area or the peak"
    is_cohort = count >= _ENOUGH
    return {
        "ecg": f"Do the ECGs differ{f' by {by}' * bool(by)}?" * bool(curves.records),
        "agreement": f"Does each {repeats[0]} give the same curve?" * (count < len(table))
        if repeats
        else "",
        "compare": f"Does {what} differ by {by}, and where?" * bool(by),
        "summaries": (f"{measures} differ by {by}?" if by else "What is each curve's area or peak?")
        * (is_monitor or not is_dense),
        "norms": (
            f"Who lies outside the range of the {normal[0]} group?"
            if normal
            else "What is the normal range?" * (is_cohort and not (by or scores))
        )
        * is_grid,
        "change": f"Who has changed from one {visits[0]} to the next?" * bool(normal and is_grid)
        if visits
        else "",
        "correlate": f"Where does {what} go with {scores[0]}?" if scores and not by else "",
        "score": f"How closely does {what} tell {scores[0]}?" * is_cohort
        if scores and not by
        else "",
        "timing": f"Is the difference by {by} one of height, or of timing?"
        * bool(by and has_phase),
        "effect-size": f"How large is the difference by {by}?" * bool(by),
        "components": f"In what main ways does {what} vary?" * is_cohort,
        "subgroups": "Are there types of curve?" * (count >= 3 * _ENOUGH and not by),
        "sample-size": f"How many people would show a difference by {by}?" * bool(by),
    }

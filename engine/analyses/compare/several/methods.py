"""How several signals were compared, as a paragraph for a paper."""

from engine.analyses.compare import methods
from engine.analyses.compare.several.compared import Compared
from engine.analyses.shared import references, sentences
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import with_signal_names
from engine.common import wording
from engine.inference.jointly import JointEffect
from engine.inference.options import TESTS
from engine.stats.min_p import AmongSeveral


def paragraph(compared: Compared, jointly: list[JointEffect]) -> tuple[str, tuple[str, ...]]:
    cite, found, options = Citations(), compared.found, compared.options
    listed = f"{wording.count(len(found), 'signal')} ({wording.listing(found, 30)})"
    opening = _joint(jointly, listed) if jointly else [f"Each of {listed} was tested."]
    by_holm = dict.fromkeys(
        TESTS[test.test]
        for each in found.values()
        for _, test in each.rows
        if not isinstance(test.null, AmongSeveral)
    )
    said = [
        *compared.whole.curves.origin.steps,
        *opening,
        *with_signal_names({name: methods.testing(each, cite) for name, each in found.items()}),
        "The same resamples of people served every signal, as far as their people and methods "
        "allowed. P-values were adjusted for all signals and points together by the null "
        f"distribution of the smallest p-value ({cite(references.WESTFALL_YOUNG)}), for a "
        f"family-wise error rate of {options.alpha:g} for each effect.",
        *(
            [f"P-values of {wording.listing(by_holm, 10)} were adjusted by Holm's method instead."]
            if by_holm
            else []
        ),
        *with_signal_names(
            {
                name: methods.following_up(each, compared.pairs[name], cite, "signals, pairs")
                for name, each in found.items()
            }
        ),
        sentences.software(options.seed),
    ]
    return " ".join(said), cite.entries()


def _joint(effects: list[JointEffect], listed: str) -> list[str]:
    ways: dict[str, list[str]] = {}
    for each in effects:
        model, null = each.model, each.null
        statistic = "Hotelling's T²" if model.as_t2 else "Bartlett's χ² for Wilks's Λ"
        if model.robust:
            statistic = "a T² statistic that allows for unequal covariances (HC2)"
        moved = "permutations" if model.permutes else "sign changes"
        ways.setdefault(
            f"the maximum along the curve of {statistic}, referred to "
            f"{'all ' if null.exact else ''}{len(null.values):,} {moved} of each "
            f"{each.selection.design.cluster or 'person'}'s "
            "residuals under the reduced model",
            [],
        ).append(each.title)
    tests = (
        how if len(ways) == 1 else f"{how}, for {wording.listing(titles, 20)}"
        for how, titles in ways.items()
    )
    return [
        f"The vector of {listed} was tested jointly, by {'; and by '.join(tests)}.",
        "Each signal's share of the statistic came from its symmetrically decorrelated t-scores. "
        "As a secondary analysis, each signal was also tested by itself.",
    ]

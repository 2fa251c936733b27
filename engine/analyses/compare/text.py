"""A comparison in words: the verdict, and the results for a paper."""

import math

from engine.analyses.shared import sentences
from engine.common import wording
from engine.design.hypotheses import BETWEEN_PEOPLE
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import TESTS
from engine.inference.pairs import Pair
from engine.stats.curve_tests import GlobalTest

PRESENT = {
    "is": "is",
    "differ": "differ",
    "differs": "differs",
    "change": "change",
    "interact": "interact",
}
PAST = {
    "is": "was",
    "differ": "differed",
    "differs": "differed",
    "change": "changed",
    "interact": "interacted",
}
Tense = dict[str, str]


def result_of(test: GlobalTest, alpha: float) -> str:
    name = TESTS[test.test] + (" statistic" if test.test in ("neyman", "wavelet", "rank") else "")
    if math.isnan(test.p):
        return f"no p-value for the {name}"
    return f"{name} = {wording.number(test.statistic)}, {wording.p_phrase(test.p, alpha)}"


def _cannot_tell(test: GlobalTest, alpha: float) -> bool:
    return math.isnan(test.p) or bool(sentences.out_of_reach(test.null, alpha))


def _scope(found: Findings) -> str:
    return f" {found.options.range.where()}" if found.options.range else ""


def claims(kind: str, name: str, title: str, tense: Tense) -> tuple[str, str]:
    """That there is this effect, and what there may be no evidence of."""
    between, names = sentences.between(name), wording.listing(title.split(" × "))
    return {
        "factor": (f"The curves {tense['differ']} {between}", f"a difference {between}"),
        "interaction": (
            f"The effects of {names} {tense['interact']}",
            f"an interaction of {names}",
        ),
        "covariate": (f"The curves {tense['change']} with {title}", f"a change with {title}"),
        "reference": (
            f"The mean curve {tense['differs']} from the reference",
            "a difference from the reference",
        ),
    }[kind]


def _claim(found: Findings, effect: Effect, tense: Tense) -> str:
    """One effect's answer, without a full stop."""
    test, alpha, scope = found.primary(effect), found.options.alpha, _scope(found)
    yes, no = claims(effect.kind, effect.name, effect.title, tense)
    result = result_of(test, alpha)
    if test.p <= alpha:
        return f"{yes}{scope} ({result})"
    if _cannot_tell(test, alpha):
        return f"This test cannot tell whether there {tense['is']} {no}{scope} ({result})"
    return f"There {tense['is']} no evidence of {no}{scope} ({result})"


def per_unit(effect: Effect) -> str:
    """What a covariate's slope is for."""
    changing, plain = (
        effect.selection.design.changing_covariates,
        effect.name.removesuffix(BETWEEN_PEOPLE),
    )
    if effect.name in changing:
        return f"for each unit that a person's own {effect.name} rises"
    if plain in changing:
        return f"for each unit by which one person's average {plain} exceeds another's"
    return f"for each unit of {effect.name}"


def _peak(found: Findings, effect: Effect, tense: Tense) -> str:
    curves, peak = found.selection.design.curves, effect.strongest
    place = curves.x.place(peak.peak_t)
    if effect.kind == "interaction":
        return place
    amount = curves.y.with_unit(wording.number(abs(peak.difference)))
    way = "higher" if peak.difference >= 0 else "lower"
    compared = {
        "factor": f"for {peak.higher} than for {peak.lower}",
        "covariate": per_unit(effect),
        "reference": "than the reference",
    }[effect.kind]
    adjusted = len(found.effects) > 1 or found.selection.is_mixed
    mean = "adjusted mean" if effect.kind == "factor" and adjusted else "mean"
    return f"{place}, where the {mean} {tense['is']} {amount} {way} {compared}"


def _rejected(found: Findings, effect: Effect) -> bool:
    return found.primary(effect).p <= found.options.alpha


def _with_peak(found: Findings, effect: Effect, tense: Tense) -> str:
    located = _rejected(found, effect) and (effect.regions or found.primary(effect).test == "gpf")
    peak = f", most strongly at {_peak(found, effect, tense)}" if located else ""
    return f"{_claim(found, effect, tense)}{peak}."


def _time_only(found: Findings, tense: Tense) -> str:
    [(_, test)], alpha = found.rows, found.options.alpha
    if _cannot_tell(test, alpha):
        return f"This test cannot tell whether the values change ({result_of(test, alpha)})."
    said = (
        f"The values {tense['change']}"
        if test.p <= alpha
        else f"There {tense['is']} no evidence of a change"
    )
    return f"{said} along the curve{_scope(found)} ({result_of(test, alpha)})."


def verdict(found: Findings) -> str:
    if not found.effects:
        return _time_only(found, PRESENT)
    if len(found.effects) == 1:
        return _with_peak(found, found.effects[0], PRESENT)
    alpha = found.options.alpha
    clear = [each for each in found.effects if _rejected(found, each)]
    unknown = [each.title for each in found.effects if _cannot_tell(found.primary(each), alpha)]
    others = [e.title for e in found.effects if not _rejected(found, e) and e.title not in unknown]
    listed = wording.listing(
        (f"{e.title} ({wording.p_phrase(found.primary(e).p, alpha)})" for e in clear), 20
    )
    said = [f"There is an effect of {listed}{_scope(found)}."] if clear else []
    if others:
        said.append(
            "There is no evidence of an effect of "
            f"{wording.listing(others, 20, 'or')}{'' if clear else _scope(found)}."
        )
    if unknown:
        listed = wording.listing(unknown, 20, "or")
        said.append(f"This test cannot tell whether there is an effect of {listed}.")
    return " ".join(said)


def _located(found: Findings, effect: Effect, tense: Tense) -> list[str]:
    selection, rejected, verb = found.selection, _rejected(found, effect), tense["is"]
    if not effect.regions:
        return [f"No single point {verb} significant by itself."] if rejected else []
    tested, significant = int(selection.used.sum()), int(effect.significant.sum())
    share = f"({significant:,} of {tested:,} points)"
    places = (selection.design.curves.x.place(each.start, each.end) for each in effect.regions)
    if significant == tested:
        where = "at every point tested"
    elif len(effect.regions) > 4:
        where = f"in {len(effect.regions)} stretches {share}"
    else:
        where = f"at {wording.listing(places)} {share}"
    if not rejected:
        return [f"By Fmax, a secondary test, it {verb} significant {where}."]
    return [f"{'The difference' if effect.kind == 'factor' else 'It'} {verb} significant {where}."]


def details(found: Findings) -> tuple[str, ...]:
    design = found.selection.design
    said = (
        []
        if design.is_one_way and not design.subject
        else [sentences.design_in_words(found.selection)]
    )
    if len(found.effects) != 1:
        return (
            *said,
            *(_with_peak(found, e, PRESENT) for e in found.effects if _rejected(found, e)),
        )
    [effect] = found.effects
    g = found.sizes[effect.name].g
    if _rejected(found, effect):
        closing = f"The overall effect is {wording.size_word(g)} (G = {wording.effect(g)})."
    else:
        closing = (
            "This does not show that there is none. The estimated effect is G = "
            f"{wording.effect(g)}; "
            "the fSNR band shows how large it could be at each point."
        )
    return (*said, *_located(found, effect, PRESENT), closing)


def results(found: Findings, pairs: list[Pair]) -> str:
    alpha, said = found.options.alpha, [] if found.effects else [_time_only(found, PAST)]
    for effect in found.effects:
        size = found.sizes[effect.name]
        said += [_with_peak(found, effect, PAST), *_located(found, effect, PAST)]
        said.append(
            f"The effect size was G = {wording.effect(size.g)} (G* = "
            f"{wording.effect(size.g_star)})."
        )
        if len(own := [pair for pair in pairs if pair.effect == effect.name]) > 1:
            clear = [
                f"{pair.first} and {pair.second} ({wording.p_phrase(p, alpha)})"
                for pair in own
                if (p := pair.p_adjusted[pair.peak]) <= alpha
            ]
            said.append(
                f"After adjustment, {len(clear)} of {len(own)} pairs differed"
                + (f": {'; '.join(clear)}." if clear else ".")
            )
    primary = [found.primary(effect) for effect in found.effects] or [found.rows[0][1]]
    named = len({name for name, _ in found.rows}) > 1
    secondary = [
        (f"{found.title(name)}: " if named else "") + result_of(test, alpha)
        for name, test in found.rows
        if not any(test is each for each in primary)
    ]
    return " ".join(said + ([f"Secondary tests gave {'; '.join(secondary)}."] if secondary else []))

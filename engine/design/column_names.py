"""What the names of a label column and of its levels suggest about its role."""

from engine.curves import labels
from engine.curves.labels import Factor

_VISITS = {
    *("visit", "time", "timepoint", "session", "day", "week", "month", "period", "phase", "stage"),
    *("occasion", "pre", "post", "before", "after", "baseline"),
}
_CONDITIONS = {
    *("condition", "cond", "speed", "side", "leg", "limb", "eye", "task", "left", "right"),
    *("medication", "device"),
}
_KINDS_OF_PEOPLE = {
    *("group", "groups", "grp", "cohort", "diagnosis", "dx", "arm", "sex", "gender", "genotype"),
    *("strain", "groupe", "gruppe", "grupo", "gruppo", "groep", "patient", "patients", "case"),
    *("cases", "male", "female"),
}
_MAYBE_KINDS = {"control", "controls", "ctrl", "healthy", "normal", "placebo", "status", "type"}
_MAYBE_KINDS |= {"td", "wt", "ko", "sham", "young", "old"}
_KIN = {"family", "fam", "household", "litter", "dam", "mother", "cage", "pen", "herd", "tank"}
_SITES = {
    *("site", "centre", "center", "hospital", "clinic", "ward", "practice", "school", "village"),
    *("cluster", "surgeon", "therapist", "team", "club", "batch", "plate", "lab"),
}
_FILLERS = {"id", "no", "nr", "number", "code", "name", "study", "trial"}


def _words(column: Factor) -> set[str]:
    return {word for text in (column.name, *column.levels) for word in labels.words(text)}


def is_visit(column: Factor) -> bool:
    """Whether a column's name says that it holds visits."""
    return not _VISITS.isdisjoint(_words(column))


def is_occasion(column: Factor) -> bool:
    """Whether a column seems to hold a visit, or a condition such as the side or the speed."""
    sides = {level.casefold() for level in column.levels} in ({"l", "r"}, {"od", "os"})
    return sides or not (_VISITS | _CONDITIONS).isdisjoint(_words(column))


def is_trial(column: Factor) -> bool:
    """Whether a column's name says that it numbers mere repeats."""
    return labels.are_trials([column.name]) and not is_occasion(column)


def suggests_pairing(column: Factor) -> bool:
    """Whether a column seems to hold visits, conditions or trials, and no kinds of people."""
    in_levels = {word for level in column.levels for word in labels.words(level)}
    of_people = in_levels & {*_KINDS_OF_PEOPLE, "healthy"}
    return not ({*_VISITS, *_CONDITIONS, "trial"}.isdisjoint(_words(column)) or of_people)


def names_kinds_of_people(column: Factor, *, or_may: bool = False) -> bool:
    """Whether a column's name says that its levels are different people, `or_may` say so."""
    words = _words(column)
    return bool(words & _KINDS_OF_PEOPLE or (or_may and words & _MAYBE_KINDS))


def is_site(name: str) -> bool:
    """Whether a heading names a site, a family, a litter or the like."""
    words = {word.removesuffix("id") or word for word in labels.words(name)} - _FILLERS
    of_a_patient = labels.words(name) in (["hospital", "number"], ["hospital", "no"])
    return bool(words) and words <= _SITES | _KIN and not of_a_patient


def is_kin(name: str) -> bool:
    return not _KIN.isdisjoint(labels.words(name))

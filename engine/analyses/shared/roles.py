"""What each analysis does with each role that a label column can have."""

from dataclasses import dataclass, replace

import pandas as pd

from engine.common import wording
from engine.common.notices import notice
from engine.design import averaging, column_names
from engine.design.cells import Design
from engine.errors import RoleRefused
from engine.report import Heading, Table

HONOURED, REFUSED, IGNORED = "honoured", "refused", "ignored"
# A condition is a visit, a side or the like, that is compared within people.
ROLES = ("person", "group", "second group", "condition", "trial", "site", "covariate", "categories")


@dataclass(frozen=True)
class Use:
    how: str = HONOURED
    why: str = ""  # or, if it is refused, what to do instead


_EVERY_ROLE = dict.fromkeys(ROLES, Use())
_AS_MEASURED = Use(IGNORED, "It shows the data as they were measured.")
_WITHIN_PEOPLE = Use(IGNORED, "It is about differences within a person.")
_ONE_NORM = Use(IGNORED, "There is one norm, and each case is judged against it by itself.")
USES = {
    **dict.fromkeys(("compare", "check-test", "summaries", "timing", "components"), _EVERY_ROLE),
    **dict.fromkeys(("effect-size", "sample-size", "classify", "ecg"), _EVERY_ROLE),
    "describe": _EVERY_ROLE | dict.fromkeys(("site", "covariate", "categories"), _AS_MEASURED),
    "norms": _EVERY_ROLE
    | dict.fromkeys(("second group", "condition", "site"), _ONE_NORM)
    | {"categories": Use(REFUSED, "Make a norm for each of them (--keep), or leave it out.")},
    "agreement": _EVERY_ROLE
    | dict.fromkeys(("group", "second group", "site", "covariate", "categories"), _WITHIN_PEOPLE)
    | {"condition": Use(REFUSED, "Make it the repeats (--repeat), or keep one level (--keep).")},
}
_WORDS = {"group": "groups", "second group": "groups", "categories": "a covariate with categories"}
_IN_TABLE = {"second group": "group", "categories": "covariate"}


def limited(analysis: str, title: str, design: Design, own_factor: str = "") -> Design:
    """Without what the analysis ignores, which a notice says; raises if it refuses something.

    `own_factor` is the one that it is about. The design holds every curve, so that none is lost
    for lacking a label that is not used.
    """
    roles = {name: "categories" if name in design.categorical else "covariate" for name in design.covariate_names}
    roles |= dict.fromkeys(filter(None, (design.cluster, design.block)), "site")
    for at, name in enumerate(each for each in design.factor_names if each != own_factor):
        is_within = any(each.name == name for each in design.within)
        roles[name] = "condition" if is_within else "second group" if at or own_factor else "group"
    ignored = [name for name, role in roles.items() if USES[analysis][role].how == IGNORED]
    for name, role in roles.items():
        use, words = USES[analysis][role], _WORDS.get(role, f"a {role}")
        if use.how == REFUSED:
            option = "group" if name in design.factor_names else "covariate"
            named = design.factor_names if option == "group" else design.covariate_names
            others = {option: tuple(each for each in named if each != name)}
            if name in design.categorical:
                others["categorical"] = ()
            raise RoleRefused(f'{title} cannot use "{name}" as {words}. {use.why}').offering(
                {"Leave it out here" if option == "covariate" else "Average it here": others}
            )
    return design

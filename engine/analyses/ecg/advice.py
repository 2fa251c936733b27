"""Compare's notices, with only the advice that can be followed on the ECG page."""

from dataclasses import replace

from engine.analyses.ecg.options import EcgOptions
from engine.common.notices import Notice, Remedy, catalogue

_ADVICE_ON_SKEW = ("ranks", "rank_test", "logarithm")
_CHOOSING_STEPS = {"exclude", "keep"}  # the features' values must stay as they were computed


def for_this_page(said: Notice) -> Notice:
    if said.code == "skewed":
        entry, template = catalogue()["skewed"], said.template
        for clause in _ADVICE_ON_SKEW:
            template = template.replace(f" {entry[clause]}", "")
        said = replace(said, template=f"{template} {catalogue()['ecg_skewed']['text']}")
    return replace(said, remedies=tuple(filter(_can_be_followed, said.remedies)))


def _can_be_followed(remedy: Remedy) -> bool:
    options = {spec.name for spec in EcgOptions.specs()}
    return dict(remedy.options).keys() <= options and dict(remedy.steps).keys() <= _CHOOSING_STEPS

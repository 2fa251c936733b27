"""Older study files, brought up to date. They work on the stored form, which never changes.

Versions 1 and 2 held one page of each analysis, each with its own design. The data set takes the
design of its comparison, or else of its first page with groups, and the other pages keep what
differs.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.common.wording import natural_key
from engine.curves.level_order import in_natural_order
from engine.study.archive import ArchiveReader

Stored = dict[str, Any]

_BEAT, _HARMONIC = {"name": "R–R interval", "unit": "%"}, {"name": "Harmonic", "unit": ""}
_FEATURES = {
    "adaptive_lead": (_BEAT, "Adaptive lead", "mV²", np.linspace(0, 100, 500)),
    "waveform": (_BEAT, "Adaptive waveform", "", np.linspace(0, 100, 500)),
    "power": (_HARMONIC, "Power", "", np.arange(251.0)),
    "cumulative_power": (_HARMONIC, "Cumulative power", "", np.arange(1, 251.0)),
}
_RECORD_TYPES = {
    **dict.fromkeys(("name", "path", "reason", "checksum"), "str"),
    **{"rate": "f8", "seconds": "f8", "beats": "i8", "rejected": "i8", "heart_rate": "f8"},
    "assumed": "str",
}
_CHOOSING_STEPS = ("keep", "drop", "exclude", "rename", "order")
_PAGE_ORDER = (
    *("describe", "compare", "check-test", "effect-size", "sample-size", "classify", "predict"),
    *("ecg", "ecg-review", "summaries", "norms", "agreement", "timing", "components"),
)
# What an analysis did before it had these options.
_DESIGN: Stored = {
    **dict.fromkeys(("group", "subject", "cluster", "ids_within")),
    **{"covariate": [], "categorical": [], "average_over": []},
    **{"missed_visits": "use", "sites": "auto", "interactions": "all"},
}


def _to_version_2(document: Stored, archive: ArchiveReader) -> Stored:
    """Curves hold signals, and ECGs hold all four of theirs.

    The four data sets of some ECGs stay four, since each may have its own pages of one analysis.
    They share one set of curves, and each one's pages and steps name its feature.
    """
    old = document["shared"]
    shared = [each if "records" in each else _curves(each, old, archive) for each in old]
    features = {index: each["chosen"][0] for index, each in enumerate(shared) if "chosen" in each}
    heads = {
        data["imported"]["curves"]["shared"]: document["data_sets"][data["ecg_family"]]["imported"]
        for data in document["data_sets"]
        if data["ecg_family"] is not None and data["imported"]
    }
    data_sets = []
    for data in document["data_sets"]:
        imported, index = data["imported"], (data["imported"] or {}).get("curves", {}).get("shared")
        own = [features[index]] if index in heads else []
        steps = [
            step
            if step["step"] in _CHOOSING_STEPS
            else step | {"options": step["options"] | {"signals": own}}
            for step in data["steps"]
        ]
        pages = [
            page
            | {"signals": [] if page["analysis"] in ("ecg", "ecg-review") else own}
            | {"options": _as_first_released(page["analysis"], page["options"])}
            for page in data["analyses"]
        ]
        imported = heads.get(index, imported)
        data_sets.append(data | {"imported": imported, "steps": steps, "analyses": pages})
    return document | {"shared": shared, "data_sets": data_sets}


def _as_first_released(analysis: str, options: Stored) -> Stored:
    """Nobody was taken for a person unasked, and nobody who lacked a condition was kept."""
    if "subject" not in options or analysis == "describe":
        return options
    added = {"subject": options["subject"] or "none"}
    if analysis != "classify":
        added |= {"missed_visits": "drop", "ids_within": "none" if options["subject"] else None}
    if analysis not in ("classify", "ecg"):
        added |= {"binning": "even"}
    if analysis == "sample-size":  # a pilot's plan ignored the shape
        added |= {"simulate": "singly", "shape": None if options["group"] else options["shape"]}
    return options | added


def _in_first_order(column: Stored, archive: ArchiveReader) -> Stored:
    """Groups were in the order of their letters, on which signs and resamples depend."""
    cells = column.get("cells", ())
    present = {cell for cell in cells if isinstance(cell, str) and cell}
    levels = sorted(present, key=natural_key)
    if any(isinstance(cell, int | float | dict) for cell in cells) or levels == in_natural_order(
        present
    ):
        return column
    codes = np.array([levels.index(cell) if cell else -1 for cell in cells])
    stored = {"name": "", "type": "str", "cells": levels}
    return {"name": column["name"], "levels": stored, "array": archive.lend(codes)}


def _curves(old: Stored, shared: list[Stored], archive: ArchiveReader) -> Stored:
    origin = old["origin"]
    columns = [_in_first_order(each, archive) for each in old["labels"]["columns"]]
    new = {"labels": old["labels"] | {"columns": columns}, "ids": old["ids"], "origin": origin}
    if origin["cohort"] is None:
        signal = {name: old[name] for name in ("storage", "x", "y")}
        return new | {
            "held": [signal | {"recipe": origin["recipe"], "y_as_read": origin["signal"]}]
        }
    cohort, recipe = shared[origin["cohort"]["shared"]], json.loads(origin["recipe"][0][1])
    records, held = {each["name"]: each for each in cohort["records"]}, []
    for name, (x, y_name, y_unit, grid) in _FEATURES.items():
        values = np.array([archive.array(records[each]["features"][name]) for each in old["ids"]])
        storage = {"kind": "matrix", "grid": archive.lend(grid), "values": archive.lend(values)}
        step = ["ecg", json.dumps(recipe | {"signal": name}, sort_keys=True)]
        y = {"name": y_name, "unit": y_unit}
        held.append({"name": name, "storage": storage, "x": x, "y": y, "recipe": [step]})
    warning = next((note for note in origin["notes"] if note.startswith("Set aside, ")), "")
    stored = _records(cohort, archive) | {"warning": warning}
    return new | {"held": held, "chosen": [recipe["signal"]], "records": stored}


def _records(cohort: Stored, archive: ArchiveReader) -> Stored:
    columns = []
    for name, kind in _RECORD_TYPES.items():
        cells = [record[name] for record in cohort["records"]]
        if kind == "str":
            columns.append({"name": name, "type": kind, "cells": cells})
        else:
            numbers = [float(c["number"]) if isinstance(c, dict) else c for c in cells]
            columns.append({"name": name, "array": archive.lend(np.array(numbers, dtype=kind))})
    return {
        "table": {"rows": len(cohort["records"]), "columns": columns},
        "labels": cohort["labels"],
        "sources": cohort["sources"],
        "settings": json.dumps(cohort["options"]),
    }


def _to_version_3(document: Stored, archive: ArchiveReader) -> Stored:
    """Pages have names and an order, and each states the whole design that it had.

    Opening then gives the data set the main page's design, and leaves the others what differs.
    """
    data_sets, places = [], []
    for data in document["data_sets"]:
        order = {name: place for place, name in enumerate(_PAGE_ORDER)}
        pages = sorted(data["analyses"], key=lambda page: order.get(page["analysis"], len(order)))
        places.append({page["analysis"]: place for place, page in enumerate(pages)})
        pages = pages if data["imported"] else list(map(_without_a_pilot, pages))
        pages = [_named_page(page, places[-1].get("compare")) for page in pages]
        data_sets.append(data | {"design": {}, "pages": pages})
    left_on = None
    if data_sets:
        at, name = document.get("left_on") or (len(places), "")
        if at >= len(places) or name not in places[at]:
            at, name = 0, document["data_sets"][0]["analyses"][-1]["analysis"]
        left_on = [at, places[at][name]]
    return document | {"data_sets": data_sets, "left_on": left_on}


def _without_a_pilot(page: Stored) -> Stored:
    """These had no bearing on a plan, and would now be warned of."""
    idle = {*_DESIGN, "binning", "range"}
    return page | {"options": {k: v for k, v in page["options"].items() if k not in idle}}


# Options that came later, at the values that give what was saved.
_AS_SAVED: dict[str, Stored] = {"norms": {"bend": "never"}, "agreement": {"intervals": "classic"}}
_AS_SAVED |= {
    name: {"difference_limits": "threshold"}
    for name in ("compare", "check-test", "summaries", "timing", "components", "ecg")
}


def _named_page(page: Stored, comparison: int | None) -> Stored:
    old = page["options"]
    own = {name: old.get(name, value) for name, value in _DESIGN.items() if "subject" in old}
    if own.get("cluster"):
        own["sites"] = "clusters"
    result = page["result"]
    if result is not None:
        tables = [
            table | {"name": "cells"} if table["name"] == "design" else table
            for table in result["report"]["listed_tables"]
        ]
        result = result | {"report": result["report"] | {"listed_tables": tables}}
    return page | {
        "name": "",
        "options": _AS_SAVED.get(page["analysis"], {})
        | {name: value for name, value in old.items() if name not in own},
        "filter": [],
        "own_design": own,
        "asks": False,
        "checks": comparison if page["analysis"] == "check-test" else None,
        "result": result,
    }


# MIGRATIONS[n] turns the document of version n into that of version n + 1.
MIGRATIONS: dict[int, Callable[[Stored, ArchiveReader], Stored]] = {
    1: _to_version_2,
    2: _to_version_3,
}

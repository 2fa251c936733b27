"""Studies to save, damage and compare."""

import hashlib
import json
import zipfile

import pandas as pd

import engine
from engine.examples import examples
from engine.study.repeat import report_on


def example(title, *analyses):
    """The example with its results, or with only these analyses."""
    study = next(each for each in examples() if each.title == title).open(engine.Job())
    for data in study.data_sets:
        data.pages = [page for page in data.pages if not analyses or page.analysis in analyses]
    study.left_on = None if analyses else study.left_on
    report_on(study, engine.Job(), afresh=False)
    return study


def assert_same_tables(first, second):
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name], check_exact=True)


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_members(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def rewrite(path, change=lambda document: None, **manifest):
    """As another version of the program might have written it, with valid checksums."""
    members = members_of(path)
    document = json.loads(members["study.json"])
    change(document)
    members["study.json"] = json.dumps(document).encode()
    manifest["sha256"] = hashlib.sha256(members["study.json"]).hexdigest()
    members["manifest.json"] = json.dumps(json.loads(members["manifest.json"]) | manifest)
    write_members(path, members)


def with_another_p(study):
    """As if an older program had stored p = 0.25 for the comparison."""
    result = study.data_sets[0].result("compare")
    result.report.tables["tests"].loc[0, "p"] = 0.25
    object.__setattr__(result.report, "version", "0.0.1")
    return study

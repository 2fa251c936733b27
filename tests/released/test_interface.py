"""A program written against a release keeps working. Each JSON file was made by that release."""

import json
from pathlib import Path

import pytest

from tests.released import interface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_every_flag_is_still_there(released):
    now = interface.flags()
    assert len(released["flags"]) > 10
    for command, flags in released["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_every_name_takes_the_same_arguments(released):
    now = interface.names()
    for name, parameters in released["names"].items():
        by_place = [each for each in parameters if "POSITIONAL" in each]
        assert now[name][: len(by_place)] == by_place, name
        assert set(parameters) <= set(now[name]), name
        assert all(each.endswith(":optional") for each in set(now[name]) - set(parameters)), name


def test_every_table_has_its_columns(released):
    now = interface.tables()
    for command, tables in released["tables"].items():
        for name, columns in tables.items():
            assert set(columns) <= set(now[command][name]), (command, name)

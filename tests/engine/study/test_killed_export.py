"""An export that is killed between its files is finished by the next one."""

import subprocess
import sys

import pytest

from engine.common import atomic, journal
from tests.support import ROOT

NAMES = ("a.csv", "b.csv", "new.csv")
KILLED = """
import os, sys
from pathlib import Path
from engine.common import atomic
left, rename = int(sys.argv[2]), atomic._rename
def counted(*move):
    global left
    rename(*move)
    if not (left := left - 1):
        os._exit(9)
atomic._rename = counted
atomic.write_files({Path(sys.argv[1], name): b"new" for name in sys.argv[3:]})
"""


def killed_after(moves, folder):
    for name in NAMES[:2]:
        (folder / name).write_bytes(b"old")
    done = subprocess.run([sys.executable, "-c", KILLED, folder, str(moves), *NAMES], cwd=ROOT)
    assert done.returncode == 9


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("moves", range(1, 6))
def test_the_set_is_made_whole_and_nothing_hidden_stays(tmp_path, moves):
    killed_after(moves, tmp_path)
    atomic.write_file(tmp_path / "other.pdf", b"other")
    assert contents(tmp_path) == dict.fromkeys(NAMES, b"new") | {"other.pdf": b"other"}


def test_a_file_that_was_edited_since_is_spared(tmp_path):
    killed_after(2, tmp_path)
    (tmp_path / "b.csv").write_bytes(b"edited")
    atomic.write_files({tmp_path / "a.csv": b"newest"})
    assert contents(tmp_path) == {"a.csv": b"newest", "b.csv": b"edited", "new.csv": b"new"}


def test_an_export_that_is_still_running_is_left_alone(tmp_path):
    (partial := tmp_path / journal.PARTIAL.format("0a")).write_bytes(b"new")
    partial.with_suffix(journal.OLD).write_bytes(b"old")
    with journal.recording(tmp_path, {tmp_path / "a.csv": partial}):
        atomic.write_file(tmp_path / "other.pdf", b"other")
        assert len(list(tmp_path.glob(".*"))) == 3
    partial.unlink()
    atomic.write_file(tmp_path / "other.pdf", b"other")
    assert contents(tmp_path) == {"other.pdf": b"other"}

"""What Windows does differently. Most of it can be shown on any system."""

import ctypes
import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import engine
import main
from engine.common import atomic, search_path
from engine.common.commands import joined
from gui.shell import self_test
from tests.support import EXAMPLES, ROOT

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")
TABLE = "id,group,0,1,2\n" + "".join(
    f"P{n},{'AB'[n % 2]},{n},{n * n % 7},{n % 5}\n" for n in range(12)
)


def write(path, text=TABLE):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def test_what_systems_leave_in_a_folder_is_not_read(tmp_path):
    for name in (
        "data.csv",
        "$RECYCLE.BIN/S-1/$R1.csv",
        "System Volume Information/a.dat",
        "__MACOSX/data.csv",
    ):
        write(tmp_path / name)
    assert len(engine.load(tmp_path)) == 12


@on_windows
def test_files_with_the_hidden_mark_are_not_read(tmp_path):
    for name in ("data.csv", "hidden.csv", "old/data.csv"):
        write(tmp_path / name)
    for name in ("hidden.csv", "old"):
        assert ctypes.windll.kernel32.SetFileAttributesW(str(tmp_path / name), 2)
    assert len(engine.load(tmp_path)) == 12


def test_wildcards_work_in_a_folder_with_brackets(cli, tmp_path):
    write(tmp_path / "Study [2024]" / "a.csv")
    write(tmp_path / "Study [2024]" / "~$a.csv", "a lock")
    assert cli("describe", tmp_path / "Study [2024]" / "*.csv")[1].startswith("12 curves")


def test_a_locked_file_says_what_to_do(tmp_path, monkeypatch):
    def locked(_):
        raise PermissionError(errno.EACCES, "Permission denied")

    path = write(tmp_path / "a.csv")
    monkeypatch.setattr(Path, "read_bytes", locked)
    with pytest.raises(engine.InputError, match="another program may have it open"):
        engine.load(path)


@pytest.mark.parametrize("held", ["a", "b", "c"])
def test_an_export_is_all_or_nothing(tmp_path, monkeypatch, held):
    old, replace = {name: write(tmp_path / name, "old") for name in "abc"}, Path.replace

    def refuse(source, target):
        if held in (source.name, Path(target).name):
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(source, target)

    if sys.platform != "win32":  # where opening it is enough
        monkeypatch.setattr(Path, "replace", refuse)
    with (
        old[held].open("rb"),
        pytest.raises(engine.InputError, match=f"{held} could not be written"),
    ):
        atomic.write_files(dict.fromkeys([tmp_path / "new", *old.values()], b"new"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        "abc", "old"
    )
    monkeypatch.undo()
    atomic.write_files(dict.fromkeys(old.values(), b"new"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        "abc", "new"
    )


def test_a_path_just_short_of_260_characters_can_be_written(tmp_path):
    path = tmp_path / ("x" * (245 - len(str(tmp_path)))) / "a.csv"
    atomic.write_files({path: b"1"})
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"1"]


def test_words_are_quoted_for_cmd():
    words = ["a&b", "x<5", "a|b^c", 'say "no"', "C:\\my data\\", "", "50%", "%TEMP%", "--group"]
    assert joined(words, "win32") == (
        '"a&b" "x<5" "a|b^c" "say ""no""" "C:\\my data\\\\" "" 50^% ^%TEMP^% --group'
    )


@pytest.mark.slow
@pytest.mark.parametrize("first", ["-ve", "--x", "R&D <5|^>", 'a "b" & c', "it's (5)!"])
def test_the_printed_command_runs(tmp_path, first):
    quoted = '"' + first.replace('"', '""') + '"'
    path = write(
        tmp_path / "-a b&c.csv", TABLE.replace(",A,", f",{quoted},").replace("P1,", "-P1,")
    )
    report = engine.run(
        "compare",
        engine.load(path),
        control=first,
        exclude="-P1=- lost",
        range="-1:2",
        resamples=99,
    )
    program = joined([sys.executable, str(ROOT / "main.py")])
    line = f"{program} {report.command().removeprefix('curvewise ')} --json"
    done = subprocess.run(
        line, shell=True, cwd=tmp_path, capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["tables"] == report.as_json()["tables"]


def test_a_fault_is_not_taken_for_a_closed_pipe(monkeypatch):
    def fail(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(self_test, "command", fail)
    with pytest.raises(OSError, match="Invalid"):
        main.main(["self-test"])


def test_a_closed_pipe_leaves_the_status_as_it_is(monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        monkeypatch.setattr(self_test, "command", lambda _: print("Failed" * 10_000) or 1)
        assert main.main(["self-test"]) == 1
        monkeypatch.undo()


def test_a_legacy_code_page_keeps_the_signs_of_numbers(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO())
    monkeypatch.setenv("PYTHONIOENCODING", "cp437")
    monkeypatch.setattr(sys, "stdout", output)
    assert main.main(["compare", str(EXAMPLES / "berkeley_growth.csv"), "--control", "boy"]) == 0
    said = output.buffer.getvalue().decode("cp437")
    assert " -13.9" in said
    assert "?" not in said


def test_the_path_gains_and_loses_only_its_own_entry():
    path, folder = r"%A%\bin;;C:\Other", r"C:\Programs\Curvewise"
    added = search_path.changed(path, folder, add=True)
    assert added == f"{path};{folder}" == search_path.changed(added, folder.upper(), add=True)
    assert search_path.changed(added + "\\", folder, add=False) == path

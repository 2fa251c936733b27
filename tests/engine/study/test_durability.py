"""Nothing is lost, whatever happens while a file is written."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import engine
from engine.common import atomic
from engine.study.file import open_study, save_study
from tests.studies import example
from tests.support import ROOT

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, limits and permissions")


@pytest.fixture(scope="module")
def study():
    return example("Canadian temperature", "compare")


@pytest.fixture
def saved(study, tmp_path):
    return save_study(study, tmp_path / "s.curvewise").path


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=200)


KILLED = """
import os, signal, sys
from pathlib import Path
from engine.study.file import open_study, save_study

path = Path(sys.argv[1])
study, old = open_study(path)[0], path.read_bytes()
study.notes = "new"

def save(die_at):
    calls = 0
    def count(frame, event, function):
        nonlocal calls
        if event == "c_return" and function.__name__ in (
            "open", "write", "flush", "fsync", "close", "chmod", "replace", "unlink", "__exit__"
        ):
            calls += 1
            if calls == die_at:
                os.kill(os.getpid(), signal.SIGKILL)
    sys.setprofile(count)
    save_study(study, path)
    sys.setprofile(None)
    return calls

total = save(0)
for moment in sorted({*range(1, total, total // 40), *range(total - 25, total + 1)}):
    path.write_bytes(old)
    if (child := os.fork()) == 0:
        save(moment)
        os._exit(0)
    killed = os.WIFSIGNALED(os.waitpid(child, 0)[1])
    state = "old" if path.read_bytes() == old else open_study(path)[0].notes
    print(state if killed else "finished")
"""


@posix_only
def test_a_save_killed_at_any_moment_leaves_the_old_study_or_the_new(saved, study):
    done = python(KILLED, saved)
    states = done.stdout.split()
    assert (done.returncode, done.stderr) == (0, "")
    assert set(states) <= {"old", "new", "finished"}
    assert states.count("old") > 40
    assert "new" in states
    left = list(saved.parent.glob(".*.part"))
    assert left
    for each in left:
        os.utime(each, (time.time() - 7200,) * 2)
    save_study(study, saved)
    assert list(saved.parent.iterdir()) == [saved]


@posix_only
def test_a_write_that_the_system_cuts_short_changes_nothing(saved, study):
    import resource

    before, limits = saved.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    try:
        for room in (0, 5000, len(before) - 100):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
            with pytest.raises(engine.InputError, match="could not be written"):
                save_study(study, saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_a_disk_that_fills_during_an_export_replaces_none_of_its_files(tmp_path, monkeypatch):
    paths, flushed = [tmp_path / name for name in "abc"], []
    atomic.write_files(dict.fromkeys(paths, b"old"))

    def fsync(handle):
        flushed.append(handle)
        if len(flushed) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(engine.InputError, match="c could not be written: the disk is full"):
        atomic.write_files(dict.fromkeys(paths, b"new"))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"] * 3


READ_ONLY = """
import os, tempfile
from pathlib import Path
from engine import InputError
from engine.common import atomic

if os.geteuid() == 0:
    os.seteuid(65534)  # root may write anywhere
with tempfile.TemporaryDirectory() as name:
    target = Path(name, "s")
    target.write_bytes(b"old")
    for locked, mode in ((target.parent, 0o555), (target, 0o444)):
        locked.chmod(mode)
        try:
            atomic.write_file(target, b"new")
        except InputError as error:
            print("read-only" in str(error), target.read_text(), len(os.listdir(name)))
        locked.chmod(0o755)
"""


@posix_only
def test_a_read_only_folder_or_file_is_left_as_it_is():
    assert python(READ_ONLY).stdout.splitlines() == ["True old 1"] * 2


def test_a_target_that_cannot_be_replaced_is_left_as_it_is(saved, study, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "The file is in use")

    before = saved.read_bytes()
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(engine.InputError, match="open in another program"):
        save_study(study, saved)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


@posix_only
def test_saving_keeps_a_link_and_a_private_mode(saved, study, tmp_path):
    saved.chmod(0o600)
    (link := tmp_path / "link.curvewise").symlink_to(saved)
    changed = study.copy()
    changed.notes = "new"
    save_study(changed, link)
    assert link.is_symlink()
    assert (open_study(saved)[0].notes, saved.stat().st_mode & 0o777) == ("new", 0o600)

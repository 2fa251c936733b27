"""Cancelling, faults and the network."""

import subprocess
import sys

import pytest

import engine
from engine.analyses import ANALYSES
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.slow

QUICK = {
    "compare": {"resamples": 2000, "test": ["fmax", "neyman", "rank"]},
    "check-test": {"runs": 20, "resamples": 99},
    "effect-size": {"resamples": 200},
    "sample-size": {"studies": 100},
    "classify": {"basis_size": 4},
    "predict": {"model": str(ROOT / "tests" / "formats" / "version1.cwmodel")},
    "norms": {"normal": "girl"},
    "change": {"stable": "usual care"},
    "agreement": {"repeat": "device"},
    "correlate": {"score": "fat", "resamples": 200},
    "score": {"score": "fat", "model": "ridge"},
    "ecg": {"resamples": 200},
}


class CancelledLater(engine.Job):
    def __init__(self, at):
        super().__init__(1)
        self.at, self.checks = at, 0

    def check(self):
        self.checks += 1
        if self.checks == self.at:
            self.cancel()
        super().check()


@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis_stops_where_it_is_cancelled_and_can_run_again(name):
    source = "simulated_ecg" if ANALYSES[name].needs_ecg else "berkeley_growth.csv"
    source = "two_devices_hip.csv" if name == "agreement" else source
    source = "knee_trial_simulated.csv" if name == "change" else source
    source = "tecator.csv" if "score" in QUICK.get(name, {}) else source
    curves, options = engine.load(EXAMPLES / source), QUICK.get(name, {})
    expected = engine.run(name, curves, job=(whole := CancelledLater(0)), **options).as_json()
    for moment in {1, max(whole.checks // 3, 1), whole.checks}:
        with pytest.raises(engine.Cancelled):
            engine.run(name, curves, job=(job := CancelledLater(moment)), **options)
        assert job.checks == moment
    assert engine.run(name, curves, **options).as_json() == expected


def test_a_fault_on_the_command_line_gives_a_log_without_data(cli, monkeypatch):
    def fail(*_, **__):
        raise KeyError("Resolute") from OSError(str(EXAMPLES))

    monkeypatch.setattr(engine.api, "run", fail)
    status, _, err = cli("compare", EXAMPLES / "canadian_temperature.csv")
    assert status == 1
    assert "KeyError\n  engine.cli, line" in err
    assert not any(word in err for word in ("Resolute", "canadian", str(ROOT)))


WATCHED = """
import os, sys
from pathlib import Path
attempts = []

def watch(event, arguments):
    if event.startswith(("socket.", "urllib.", "http.")) and event != "socket.gethostname":
        attempts.append(event)
        raise RuntimeError(event)

sys.addaudithook(watch)
import main
from engine.examples import examples
from gui.shell import launch
from PySide6.QtTest import QTest

os.chdir(sys.argv[1])
ecgs = sys.argv[2] + "/simulated_ecg"
assert main.main(["ecg", ecgs, "--resamples=99", "--out=o", "--save-study=s.curvewise"]) == 0
assert main.main(["run", "s.curvewise"]) == 0
assert main.main(["describe", "http://localhost/curves.csv"]) == 2
commands = launch.start([Path("s.curvewise")]).commands
commands.show_help("http://localhost/")
commands.show_help()
while commands.workspace.result is None or commands.runner.job:
    QTest.qWait(20)
# Qt and the other compiled libraries do not pass through the audit hook.
links = [os.path.realpath(each) for each in Path("/proc/self/fd").glob("*")]
tables = [Path("/proc/self/net", kind) for kind in ("tcp", "tcp6", "udp", "udp6")]
nets = {line.split()[9] for t in tables if t.exists() for line in t.read_text().splitlines()[1:]}
attempts += [link for link in links if link.partition("socket:[")[2][:-1] in nets]
print("attempts:", attempts, "PySide6.QtNetwork" in sys.modules, flush=True)
os._exit(0)
"""


def test_the_program_opens_no_network_connection(tmp_path, monkeypatch):
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    command = [sys.executable, "-c", WATCHED, tmp_path, EXAMPLES]
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    assert done.stdout.splitlines()[-1] == "attempts: [] False", done.stderr

import io
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import main
from tests.support import INPUTS, ROOT

pytestmark = pytest.mark.slow

PACKAGES = ("engine", "gui", "resources")


def files_in(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder) for path in files}


def test_a_wheel_holds_the_program_and_finds_its_resources(tmp_path):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "build", "dist")
    )
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    entry = next((tmp_path / "site").glob("*.dist-info")) / "entry_points.txt"
    assert "curvewise = main:main" in entry.read_text()
    for original, folder in (("docs", "resources/help"), *((n, n) for n in PACKAGES)):
        assert files_in(tmp_path / "site" / folder) >= files_in(ROOT / original)
    assert not list((tmp_path / "site").rglob("*.pyc"))
    use = (
        "import engine.examples, main, resources;"
        "assert 'site' in resources.path().parts and any(resources.path('fonts').glob('*.ttf'));"
        "path = resources.path('examples', engine.examples.examples()[0].file);"
        "raise SystemExit(main.main(['compare', str(path), '--out', 'out']))"
    )
    installed = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", use], cwd=tmp_path, env=installed, check=True)
    assert (tmp_path / "out" / "report.pdf").stat().st_size > 10_000


def test_a_windowed_program_has_no_streams_and_still_runs(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main.main(["describe", str(INPUTS / "clean.csv"), "--out", str(tmp_path)]) == 0
    assert main.main(["describe", "--no-such-flag"]) == 2
    assert (tmp_path / "means.csv").exists()
    sys.stdout.close()
    sys.stderr.close()


def test_a_pipe_with_a_legacy_encoding_keeps_minus_signs(monkeypatch, tmp_path):
    (tmp_path / "a.csv").write_text("id,group,1,2\na,−5 °C,1,2\nb,−5 °C,2,1\nc,B,3,5", "utf-8")
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    assert main.main(["describe", str(tmp_path / "a.csv"), "--group", "group"]) == 0
    assert "−5 °C" in pipe.buffer.getvalue().decode("utf-8")

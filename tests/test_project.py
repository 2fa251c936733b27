import os
import runpy
import shutil
import subprocess
import sys
import zipfile

from tests.support import ROOT


def test_the_import_check_catches_qt_in_the_engine(tmp_path):
    offences = runpy.run_path(str(ROOT / "packaging" / "check_imports.py"))["offences"]
    (tmp_path / "bad.py").write_text("def draw():\n    from PySide6.QtCore import Qt\n")
    assert len(list(offences(tmp_path))) == 1
    assert not list(offences(ROOT / "engine"))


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
    use = (
        "import engine.examples, main, resources;"
        "assert 'site' in resources.path().parts and any(resources.path('fonts').glob('*.ttf'));"
        "path = resources.path('examples', engine.examples.examples()[0].file);"
        "raise SystemExit(main.main(['compare', str(path), '--out', 'out']))"
    )
    installed = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", use], cwd=tmp_path, env=installed, check=True)
    assert (tmp_path / "out" / "report.pdf").stat().st_size > 10_000

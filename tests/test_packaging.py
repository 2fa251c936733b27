"""The build's decisions. The build itself is run, and self-tested, by .ci/run."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import resources
from gui.shell.self_test_checks import intact_files
from tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return import_module


def test_the_tasks_need_only_the_standard_library():
    command = [sys.executable, "-S", "-E", ROOT / "packaging" / "tasks.py"]
    assert "tasks.py bundle" in subprocess.run(command, capture_output=True, text=True).stderr


def test_a_bundle_past_the_limit_fails(module, tmp_path):
    bundling = module("bundling")
    with (tmp_path / "big").open("wb") as file:
        file.truncate(349_000_000)
        bundling.check_size(tmp_path)
        file.truncate(351_000_000)
    with pytest.raises(SystemExit, match="351 MB"):
        bundling.check_size(tmp_path)


def test_only_what_the_program_needs_may_be_bundled(module):
    excluded = set(module("contents").excluded_modules())
    assert excluded >= {"spm1d", "readline", "matplotlib", "aiohttp", "pytest", "mne"}
    assert not excluded & {"numpy", "PySide6", "soundfile", "fsspec", "yaml", "dateutil", "engine"}


def test_unused_parts_of_qt_go_on_every_system(module):
    kept = [
        *("PySide6/QtCore.abi3.so", "PySide6/Qt/lib/libQt6Core.so.6", "PySide6/Qt6Core.dll"),
        *("PySide6/Qt/lib/QtCore.framework/Versions/A/QtCore", "QtCore", "libicuuc.so.73"),
        *("PySide6/plugins/platforms/qwindows.dll", "PySide6/Qt/plugins/platforms/libqcocoa.dylib"),
    ]
    dropped = [
        *("libQt6Qml.so.6", "PySide6/Qt6Qml.dll", "PySide6/Qt/lib/QtQml.framework/Resources"),
        *("QtQml", "PySide6/translations/qt_de.qm", "PySide6/Qt/plugins/platforms/libqvnc.so"),
        *("PySide6/plugins/tls/qschannelbackend.dll", "PySide6/opengl32sw.dll"),
    ]
    entries = [(place, "", "BINARY") for place in kept + dropped]
    left = module("contents").without_unused(entries, [(kept[0], "", "EXTENSION")])
    assert [place for place, _, _ in left] == kept


def test_licences_follow_the_files(module, tmp_path):
    licences = module("licences")
    parts = licences.components([np.__file__, import_module("PySide6").__file__, os.__file__])
    always = {"Python", "Liberation Sans", "Examples"}
    assert {part.name for part in parts} == {"numpy", "PySide6_Essentials", *always}
    for words in ("NumPy Developers", "GNU LESSER GENERAL PUBLIC", "PYTHON SOFTWARE FOUNDATION"):
        assert words in licences.notice(parts)
    with pytest.raises(SystemExit, match="is not known"):
        licences.components([str(tmp_path / "libstranger.so")])
    with pytest.raises(SystemExit, match=r"spm1d is under .*GPL"):
        licences.components([import_module("spm1d").__file__])


def test_code_inside_other_code_has_its_notice(module):
    licences = module("licences")
    files = [import_module(name).__file__ for name in ("pandas", "python_calamine", "PySide6")]
    notice = licences.notice(licences.components(files))
    for words in ("KLIB_LICENSE", "    quick-xml ", "harfbuzz", "libmpdec", "Berkeley Growth"):
        assert words in notice
    assert ".py)" not in notice


def test_the_self_test_finds_a_lost_or_changed_file(module, tmp_path, monkeypatch):
    data = []
    for source, target in module("contents").data_files():
        (tmp_path / target).mkdir(parents=True, exist_ok=True)
        copy = Path(shutil.copy(source, tmp_path / target))
        data.append((str(copy.relative_to(tmp_path)), source, "DATA"))
    installed = tmp_path / "resources"
    (installed / "checksums.json").write_text(module("contents").checksums(data))
    monkeypatch.setattr(resources, "path", installed.joinpath)

    def faults():
        return {each.what: each.found for each in intact_files(None) if not each.passed}

    assert faults() == {"licences": 0}  # only a real build has those
    (installed / "help" / "images" / "compare.png").unlink()
    (installed / "examples" / "berkeley_growth.csv").write_text("edited")
    assert faults() == {
        "licences": 0,
        "help pages and pictures": "missing or changed: help/images/compare.png",
        "examples": "missing or changed: examples/berkeley_growth.csv",
    }


def test_the_icons_are_read_by_another_program(module, tmp_path):
    module("icons").write_icons(tmp_path)
    for name, size in (("curvewise.ico", 256), ("curvewise.icns", 1024)):
        with Image.open(tmp_path / name) as image:
            pixels = np.array(image.convert("RGBA"))
        assert pixels.shape == (size, size, 4)
        assert pixels[size // 10, size // 2].tolist() == [0x0B, 0x4F, 0x7C, 255]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "app" / "lib").mkdir(parents=True)
    for name in ("curvewise.exe", "lib/é$1.dll"):
        (tmp_path / "app" / name).write_text(name, encoding="utf-8")
    return tmp_path / "app"


def test_the_uninstaller_names_each_file_before_its_folder(module, folder):
    assert list(module("windows_installer").removals(folder)) == [
        r'Delete "$INSTDIR\lib\é$$1.dll"',
        r'RMDir "$INSTDIR\lib"',
        r'Delete "$INSTDIR\curvewise.exe"',
    ]


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS (the Debian package nsis)")
def test_the_windows_installer_compiles_and_asks_for_no_rights(module, folder, tmp_path):
    module("icons").write_icons(tmp_path)
    installer, portable = module("windows_installer").pack(folder, tmp_path, tmp_path, tmp_path)
    with zipfile.ZipFile(portable) as archive:
        assert f"{folder.name}/curvewise.exe" in archive.namelist()
    assert b'level="asInvoker"' in installer.read_bytes()

"""The standalone folder: running PyInstaller, and holding the result to its size."""

import runpy
import shutil
import sys
from pathlib import Path

from environment import ROOT, call, environment, need_programs

DIST = ROOT / "dist"
WORK = ROOT / "build"
ICONS = WORK / "icons"
FOLDER = DIST / ("Curvewise.app" if sys.platform == "darwin" else "curvewise")
VERSION: str = runpy.run_path(str(ROOT / "engine" / "version.py"))["VERSION"]
STUDY_TYPE = "application/x-curvewise-study"
MOST_MEGABYTES = 350


def megabytes(path: Path) -> float:
    """Of a file or a folder. A link counts as itself, not as what it points to."""
    return sum(each.lstat().st_size for each in (path, *path.rglob("*"))) / 1e6


def check_size(folder: Path, most: float = MOST_MEGABYTES) -> None:
    size = megabytes(folder)
    if size > most:
        sys.exit(f"{folder.name} is {size:.0f} MB unpacked. The limit is {most:g} MB.")
    print(f"{folder}: {size:.0f} MB unpacked")


def fresh_folder(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def build() -> None:
    # The window's libraries are carried in the bundle, so they are needed even with no display.
    python = environment(dev=True, window=True)
    if sys.platform == "linux":
        need_programs({"objdump": "binutils", "strip": "binutils"})
    call(python, ROOT / "packaging" / "icons.py", fresh_folder(ICONS))
    print("Building the standalone program. This takes a few minutes.", flush=True)
    call(
        *(python, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN"),
        *("--distpath", DIST, "--workpath", fresh_folder(WORK / "pyinstaller")),
        ROOT / "packaging" / "curvewise.spec",
    )
    if sys.platform != "darwin":
        shutil.copy(ROOT / "LICENSE", FOLDER / "LICENSE.txt")
        shutil.copy(WORK / "licences" / "THIRD-PARTY.txt", FOLDER)
    check_size(FOLDER)

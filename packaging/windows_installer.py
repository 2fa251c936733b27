"""Windows: the NSIS installer. Its script compiles on any system that has NSIS."""

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from bundling import ICONS, VERSION, WORK, megabytes
from environment import ROOT, call

SCRIPT = ROOT / "packaging" / "windows" / "installer.nsi"


def removals(folder: Path) -> Iterator[str]:
    """A line for each file, then for its folder, which goes only if nothing else is in it."""
    for path in sorted(folder.rglob("*"), reverse=True):
        inside = str(PureWindowsPath(path.relative_to(folder))).replace("$", "$$")
        yield f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{inside}"'


def _makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual):
        return found
    sys.exit("The installer needs NSIS 3. Install it, then try again.")


def pack(folder: Path, out: Path, work: Path = WORK, icons: Path = ICONS) -> list[Path]:
    listed, installer = work / "removals.nsh", out / f"curvewise-{VERSION}-windows-setup.exe"
    listed.write_text("\n".join([*removals(folder), ""]), encoding="utf-8")
    defined = {
        "VERSION": VERSION,
        "FOLDER": folder,
        "ICON": icons / "curvewise.ico",
        "KILOBYTES": round(1000 * megabytes(folder)),
        "OUTPUT": installer,
        "REMOVALS": listed,
    }
    call(_makensis(), "-V2", "-WX", *(f"-D{k}={v}" for k, v in defined.items()), SCRIPT)
    return [installer]

"""Windows: the NSIS installer and the portable zip. Both can be made on any system."""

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


def compile_installer(
    folder: Path, out: Path, work: Path, icons: Path, version: str = VERSION, *commands: str
) -> Path:
    """`commands` come before the script's own."""
    listed, installer = work / "removals.nsh", out / f"curvewise-{version}-windows-setup.exe"
    listed.write_text("\n".join([*removals(folder), ""]), encoding="utf-8")
    defined = {
        "VERSION": version,
        "FOLDER": folder,
        "ICON": icons / "curvewise.ico",
        "KILOBYTES": round(1000 * megabytes(folder)),
        "OUTPUT": installer,
        "REMOVALS": listed,
    }
    words = [
        *(f"-D{name}={value}" for name, value in defined.items()),
        *(f"-X{c}" for c in commands),
    ]
    call(_makensis(), *(["-V1"] if commands else ["-V2", "-WX"]), *words, SCRIPT)
    return installer


def portable_zip(folder: Path, out: Path) -> Path:
    stem = out / f"curvewise-{VERSION}-windows-portable"
    return Path(shutil.make_archive(str(stem), "zip", folder.parent, folder.name))


def pack(folder: Path, out: Path, work: Path = WORK, icons: Path = ICONS) -> list[Path]:
    return [compile_installer(folder, out, work, icons), portable_zip(folder, out)]


def version_resource(program: str) -> object:
    """What Explorer and inventory tools show. Only on Windows."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")), 0)
    texts = {
        **dict.fromkeys(("CompanyName", "ProductName", "FileDescription"), "Curvewise"),
        **dict.fromkeys(("FileVersion", "ProductVersion"), VERSION),
        "InternalName": program,
        "OriginalFilename": f"{program}.exe",
        "LegalCopyright": "MIT licence",
    }
    table = info.StringTable("040904B0", [info.StringStruct(*each) for each in texts.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x409, 1200])])
    fixed = info.FixedFileInfo(filevers=numbers, prodvers=numbers)
    return info.VSVersionInfo(fixed, [info.StringFileInfo([table]), language])

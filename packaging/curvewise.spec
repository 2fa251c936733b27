# Run by: python3 packaging/tasks.py bundle
import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
import contents
import licences
import macos_image
import system_libraries
import windows_installer
from bundling import ICONS, ROOT, VERSION, WORK, fresh_folder

LINUX, WINDOWS, MACOS = (sys.platform == name for name in ("linux", "win32", "darwin"))

found = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=list(contents.data_files()),
    # python-docx opens parts/../templates, so that folder must be there.
    module_collection_mode={"docx.parts": "pyz+py"},
    hiddenimports=contents.hidden_imports(),
    excludes=contents.excluded_modules(),
    runtime_hooks=[str(Path(SPECPATH, "linux", "load_spare_libraries.py"))] * LINUX
    + [str(Path(SPECPATH, "without_xarray.py"))],
)
binaries = contents.without_unused(found.binaries, found.binaries)
data = contents.without_unused(found.datas, found.binaries)
if LINUX:
    binaries = list(system_libraries.arrange(binaries, Path(workpath)))

parts = licences.components(entry[1] for entry in [*found.scripts, *found.pure, *binaries, *data])
notice = fresh_folder(WORK / "licences") / "THIRD-PARTY.txt"
notice.write_text(licences.notice(parts), encoding="utf-8")
data += [
    ("resources/licences/THIRD-PARTY.txt", str(notice), "DATA"),
    ("resources/licences/LICENSE.txt", str(ROOT / "LICENSE"), "DATA"),
]
checksums = Path(workpath, "checksums.json")
checksums.write_text(contents.checksums(data), encoding="utf-8")
data.append(("resources/checksums.json", str(checksums), "DATA"))
if LINUX:
    binaries = list(system_libraries.stripped(binaries, Path(workpath)))

modules = PYZ(found.pure)


def program(name, *, console):
    return EXE(
        modules,
        found.scripts,
        name=name,
        console=console,
        exclude_binaries=True,
        upx=False,
        icon=str(ICONS / "curvewise.ico") if WINDOWS else None,
        version=windows_installer.version_resource(name) if WINDOWS else None,
    )


programs = [program("curvewise", console=not MACOS)]
if WINDOWS:  # there, a program either always has a console or never has one
    programs.append(program("curvewise-window", console=False))
folder = COLLECT(*programs, binaries, data, name="curvewise", upx=False)
if MACOS:
    BUNDLE(
        folder,
        name="Curvewise.app",
        icon=str(ICONS / "curvewise.icns"),
        bundle_identifier=macos_image.IDENTIFIER,
        version=VERSION,
        info_plist=macos_image.INFO,
    )

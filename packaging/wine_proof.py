"""Tests, builds, installs, uses, upgrades and removes the Windows program under Wine.

Wine is not Windows. Logs, self-test records and screenshots are left in build/proof/windows.
"""

import shutil
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import windows_installer
import wine
from bundling import VERSION, WORK, fresh_folder
from screen import (
    EMPTY,
    FILLED,
    expect,
    on_display,
    opens_an_example,
    quit_window,
    running,
    shows_curves,
    soon,
    virtual_screen,
    window,
)
from wine import CHECKOUT, DRIVE, must, on_drive, run

_PROOF = WORK / "proof" / "windows"
_BUNDLE, _ICONS = CHECKOUT / "dist" / "curvewise", CHECKOUT / "build" / "icons"
_DESK = DRIVE / "Ärzte 心電図"
_REGISTERED = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\Curvewise"
_PATHS = {
    "HKCU": r"HKCU\Environment",
    "HKLM": r"HKLM\SYSTEM\CurrentControlSet\Control\Session Manager\Environment",
}
_WRONG_PLATFORM, _FAILED = 1633, 1603  # as Windows Installer numbers them
# 64-bit Wine cannot run the usual 32-bit installer, so the same script is compiled for it.
_FOR_WINE = ("Target amd64-unicode", "SetCompressor /FINAL zlib")


def _tests() -> None:
    said = must(
        wine.PYTHON,
        "packaging/tasks.py",
        "test",
        "-n",
        "auto",
        "-q",
        "-rs",
        cwd=CHECKOUT,
        log=_PROOF / "tests.txt",
    )
    expect("passed" in (last := said.strip().splitlines()[-1]), last)


def _bundle() -> None:
    said = must(
        wine.PYTHON, "packaging/tasks.py", "bundle", cwd=CHECKOUT, log=_PROOF / "bundle.txt"
    )
    expect("MB unpacked" in (last := said.strip().splitlines()[-1]), last)
    foreign = {"ucrtbase", *(each.stem for each in wine.SHIMS)}
    expect(
        foreign.isdisjoint(p.stem.lower() for p in _BUNDLE.rglob("*.dll")), "no stand-in is in it"
    )
    for program in _BUNDLE.glob("*.exe"):
        marks = ("ProductVersion", VERSION, program.name)
        expect(
            all(each.encode("utf-16-le") in program.read_bytes() for each in marks),
            f"{program.name} has a version resource",
        )


def _value(key: str, name: str) -> str:
    status, said = run("reg", "query", key, "/v", name)
    return "" if status else said.split("REG_")[1].partition("  ")[2].strip()


def _is_on_path(hive: str) -> bool:
    return "curvewise" in _value(_PATHS[hive], "Path").lower()


def _compiled(folder: Path, version: str) -> Path:
    return windows_installer.compile_installer(folder, _DESK, _DESK, _ICONS, version, *_FOR_WINE)


def _install(installer: Path, *switches: str, place: Path | None = None) -> int:
    """/D= must not be quoted, which only a command line of our own can ensure."""
    words = [f'"{on_drive(installer)}"', "/S", *switches]
    line = " ".join([*words, f"/D={on_drive(place)}"] if place else words)
    return int(must(wine.PYTHON, "-c", f"import subprocess; print(subprocess.call({line!a}))"))


def _remove(folder: Path, hive: str) -> None:
    (folder / "mine.txt").write_text("not the installer's")
    must(folder / "uninstall.exe", "/S")
    left = partial(_names_in, folder)
    expect(soon(lambda: left() == ["mine.txt"]), "removing it leaves only the user's own file")
    key = f"{hive}\\{_REGISTERED}"
    expect(soon(lambda: not _value(key, "DisplayName")), "and nothing in the list of programs")
    expect(not _is_on_path(hive), "or on the PATH")
    expect(not list(DRIVE.glob("[uP]*/**/Start Menu/**/Curvewise.lnk")), "or in the Start menu")
    shutil.rmtree(folder)


def _names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir())


def _self_test(program: Path, label: str) -> None:
    said = must(program, "self-test", "--out", label, cwd=_DESK)
    expect("Passed" in said, f"{label}: {said.splitlines()[-2]}")
    shutil.copy(next((_DESK / label).glob("*.pdf")), _PROOF / f"self-test-{label}.pdf")


def _use_the_window(folder: Path) -> None:
    data = folder / "_internal" / "resources" / "examples" / "berkeley_growth.csv"
    said = must(folder / "curvewise.exe", "compare", data, "--save-study", "a.curvewise", cwd=_DESK)
    expect("The study is in" in said, "the command line compares groups and saves a study")
    for opened, shown, title in (
        ([], "example", EMPTY),
        ([_DESK / "a.curvewise"], "study", FILLED),
    ):
        picture, words = (
            _PROOF / f"{shown}.png",
            map(on_drive, [folder / "curvewise-window.exe", *opened]),
        )
        # As Explorer would start it, with no console's handles.
        with running(["wine", "start", "/wait", *words]) as process:
            expect(soon(partial(window, title)), "the window opens")
            if not opened:
                expect(soon(opens_an_example), "its menus work")
            expect(soon(partial(shows_curves, picture)), f"it draws the {shown}: {picture.name}")
            place = dict(
                line.split("=")
                for line in on_display(
                    "xdotool", "getwindowgeometry", "--shell", window(FILLED)
                ).splitlines()
            )
            expect(
                int(place["Y"]) >= 0 and int(place["Y"]) + int(place["HEIGHT"]) <= 768,
                "it fits the screen",
            )
            quit_window(FILLED)
            expect(process.wait(60) == 0, "with no error")


def _upgrade(installer: Path, folder: Path) -> None:
    older = fresh_folder(_DESK / "older")
    for name in ("curvewise.exe", "obsolete.dll"):
        (older / name).write_text("of an older version")
    expect(_install(_compiled(older, "0.0.1"), place=folder) == 0, "an older copy is installed")
    uninstaller, source = (folder / "uninstall.exe").read_bytes(), b"int main() { return 1; }"
    failing = ["x86_64-w64-mingw32-gcc", "-xc", "-", "-o", str(folder / "uninstall.exe")]
    subprocess.run(failing, input=source, check=True)
    refused = _install(installer) == _FAILED and not (folder / "_internal").exists()
    expect(refused, "if its uninstaller fails, nothing is installed over it")
    (folder / "uninstall.exe").write_bytes(uninstaller)
    expect(_install(installer, "/PATH") == 0, "otherwise it is upgraded")
    expect(not (folder / "obsolete.dll").exists(), "and none of its files is left")
    expect(
        _value(f"HKCU\\{_REGISTERED}", "DisplayVersion") == VERSION, f"it is listed as {VERSION}"
    )


def _installer() -> None:
    fresh_folder(_DESK)
    for hive in _PATHS:  # a run that failed may have left these
        run("reg", "delete", f"{hive}\\{_REGISTERED}", "/f")
    installer, folder = _compiled(_BUNDLE, VERSION), _DESK / "Curvewise"
    must("winecfg", "-v", "win7")
    status = _install(installer, place=folder)
    must("winecfg", "-v", "win10")
    expect(status == _WRONG_PLATFORM and not folder.exists(), "Windows 7 is refused")
    long_path = ";".join(rf"C:\tools\number {n}" for n in range(100))
    must("reg", "add", _PATHS["HKCU"], "/v", "Path", "/t", "REG_EXPAND_SZ", "/d", long_path, "/f")
    _upgrade(installer, folder)
    expect(_is_on_path("HKCU"), "it is on the PATH")
    opens = run("reg", "query", r"HKCU\Software\Classes\Curvewise.Study\shell\open\command")[1]
    expect("curvewise-window.exe" in opens, "studies are registered to open with it")
    _self_test(folder / "curvewise.exe", "installed")
    _use_the_window(folder)
    _remove(folder, "HKCU")
    expect(_value(_PATHS["HKCU"], "Path") == long_path, "a PATH of 1,900 characters is as it was")
    folder = DRIVE / "Program Files" / "Curvewise"
    expect(_install(installer, "/ALLUSERS", "/PATH") == 0, "it installs silently for all users")
    expect(VERSION in must(folder / "curvewise.exe", "--version"), "it runs from Program Files")
    expect(_is_on_path("HKLM") and not _is_on_path("HKCU"), "it is on everyone's PATH")
    _remove(folder, "HKLM")
    with zipfile.ZipFile(windows_installer.portable_zip(_BUNDLE, _DESK)) as portable:
        portable.extractall(_DESK / "portable")
    _self_test(_DESK / "portable" / "curvewise" / "curvewise.exe", "portable")


_PARTS = {"tests": _tests, "bundle": _bundle, "installer": _installer}


def prove(parts: list[str]) -> None:
    if sys.platform != "linux" or not set(parts) <= set(_PARTS):
        sys.exit(f"This needs Debian 12. Its parts are: {', '.join(_PARTS)}.")
    _PROOF.mkdir(parents=True, exist_ok=True)
    wine.enter()
    with virtual_screen():
        wine.set_up()
        try:
            for name in parts or _PARTS:
                print(f"Under Wine: the {name}", flush=True)
                _PARTS[name]()
        finally:
            subprocess.call(["wineserver", "-k"])
    print(f"That worked under Wine. The records and screenshots are in {_PROOF}.")
